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
 * @param {string} name
 * @param {string} password
 */
export async function logIn(name, password) {
  const { result } = await post({ path: "$catalog/authentify" }, [{ name, password }]);
  if (!result) throw new Error("The name or the password is wrong");
}

export function logOut() {
  return post({ path: "$directory/logout" });
}
