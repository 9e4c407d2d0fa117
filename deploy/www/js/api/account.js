// Logging in and out. The browser keeps the cookie.

import { hasStatus, post, request } from "./http.js";

/** @returns {Promise<string | undefined>} Nothing for a guest. */
export async function currentUser() {
  try {
    return (await request({ path: "$directory/currentUser" })).result?.userName;
  } catch (error) {
    if (hasStatus(error, 401)) return undefined;
    throw error;
  }
}

/**
 * With an account. An application may have replaced $catalog/authentify by a login of its own.
 * @param {string} name
 * @param {string} password
 */
export async function logIn(name, password) {
  try {
    await post({ path: "$directory/login" }, [name, password]);
  } catch (error) {
    throw hasStatus(error, 401) ? new Error("The name or the password is wrong") : error;
  }
}

export function logOut() {
  return post({ path: "$directory/logout" });
}
