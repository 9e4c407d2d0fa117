// The login dialog.

import { logIn } from "../api/account.js";
import { ask, labelled } from "./dialog.js";
import { element } from "./dom.js";

/** @returns {Promise<boolean>} Whether somebody logged in. */
export function askToLogIn() {
  const name = element("input",
    { autocomplete: "username", autocapitalize: "off", required: true });
  const password = element("input",
    { type: "password", autocomplete: "current-password", required: true });
  return ask({ title: "Log in", accept: "Log in", action: () => logIn(name.value, password.value) },
    labelled("Name", name), labelled("Password", password));
}
