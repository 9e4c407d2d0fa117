// The explorer: loads the model, and shows whichever view the URL names.

import { currentUser, logOut } from "./api/account.js";
import { keepsNumbersExact } from "./api/json.js";
import { isFollowed, loadModel, modelText } from "./api/model.js";
import { Feed } from "./live/feed.js";
import { Page } from "./page.js";
import { SetStore } from "./sets/store.js";
import { Sidebar } from "./sidebar.js";
import { button, iconButton, loadingNotice, notice, toasts } from "./ui/controls.js";
import { div, element, fill, isTyping } from "./ui/dom.js";
import { messageOf } from "./ui/format.js";
import { askToLogIn } from "./ui/login.js";
import { currentView } from "./view.js";

/** @import { News } from "./api/changes.js" */
/** @import { Dataclass } from "./api/model.js" */

const store = new SetStore();
const sidebar = new Sidebar(store);
const feed = new Feed(follow);
const page = new Page(store, feed, { reload, logIn });
const main = element("main", {}, loadingNotice());

/** @type {Dataclass[]} */
let model = [];
/** @type {string | undefined} */
let user;
let reloading = Promise.resolve();

/** @param {HTMLElement} content */
function showInstead(content) {
  page.empty();
  document.title = "entityd";
  fill(main, content);
}

/** @param {string} name */
function missingNotice(name) {
  const action = !user && button("Log in", logIn, { class: "primary" });
  if (model.length) {
    return notice("alert", "No such dataclass", `"${name}" does not exist or is not open to you.`,
      action);
  }
  return user
    ? notice("lock", "Nothing to show", "Your account may not see any dataclass.")
    : notice("lock", "This database is closed", "Log in to see its data.", action);
}

/** @param {{keepPlace: boolean}} options */
async function showView({ keepPlace }) {
  const view = currentView();
  view.dataclass ||= model[0]?.name ?? "";
  view.set = view.set?.toUpperCase();
  sidebar.markCurrent(view);

  const dataclass = model.find(({ name }) => name === view.dataclass);
  if (dataclass) {
    if (!page.element.isConnected) fill(main, page.element);
    await page.show(dataclass, view, { user, keepPlace });
  } else {
    showInstead(missingNotice(view.dataclass));
  }
  await store.view(view.set, view.cleaned);
}

async function readUserAndModel() {
  const [nowUser, nowModel] = await Promise.all([currentUser(), loadModel()]);
  return { user: nowUser, model: nowModel,
    isNew: nowUser !== user || modelText(nowModel) !== modelText(model) };
}

/** Reads everything afresh, since the caller and the model may have changed with the data. */
function reload() {
  reloading = readEverything();
  return reloading;
}

async function readEverything() {
  let isNew;
  try {
    ({ user, model, isNew } = await readUserAndModel());
  } catch (error) {
    feed.stop();
    showInstead(notice("alert", "The database could not be opened", messageOf(error),
      button("Try again", reload, { class: "primary" })));
    return;
  }
  if (isNew || feed.state !== "live") {
    await feed.start(model.filter(isFollowed).map(({ name }) => name));
  }
  sidebar.showAccount(user, user ? button("Log out", leave) : button("Log in", logIn));
  sidebar.showModel(model);
  store.forgetHoles();
  await Promise.all([showView({ keepPlace: true }), sidebar.refreshCounts()]);
}

/**
 * @param {News} news
 * @returns {Promise<unknown>}
 */
async function follow({ changed, thinned, isSweeping }) {
  await reloading; // Or its older answers could come last.
  return isSweeping && (await readUserAndModel()).isNew ? reload()
    : Promise.all([page.follow(changed), sidebar.refreshCounts(changed), store.recount(thinned)]);
}

async function logIn() {
  if (await askToLogIn()) await reload();
}

async function leave() {
  feed.stop();
  await page.empty(); // Only its owner may release a set.
  await logOut().finally(reload);
}

/** @param {KeyboardEvent} event */
function onShortcut(event) {
  if (isTyping(event) || !page.element.isConnected) return;
  if (event.key === "/") page.filter.focus();
  else if (event.key === "n") page.edit();
  else if (event.key === "r") reload();
  else return;
  event.preventDefault();
}

function start() {
  const menu = iconButton("Menu", "menu", () => sidebar.toggle());
  fill(document.body, div("menu", menu), sidebar.element, main, toasts);
  main.addEventListener("click", () => sidebar.close());
  addEventListener("hashchange", () => showView({ keepPlace: false }));
  addEventListener("keydown", onShortcut);
  addEventListener("focus", () => store.refresh());
  addEventListener("pagehide", () => page.close());
  addEventListener("pageshow", ({ persisted }) => persisted && reload());
  reload();
}

if (keepsNumbersExact) {
  start();
} else {
  fill(document.body, notice("alert", "This browser is too old",
    "It lacks JSON.rawJSON, without which large numbers would be shown and saved rounded."));
}
