// What others do to tracked dataclasses shows by itself. There are six pets and two owners, and
// the server allows three sets.

import assert from "node:assert/strict";
import { eventually, remove, rest, save, setsOnServer, story } from "../explorer.mjs";

const listed = (name) => `.sidebar nav a:not(.set-card):has-text('${name}')`;

async function aDeleteLeavesAHoleInASet(explorer) {
  const { __ENTITYSET: path } = await rest("Pet?$method=entityset&$orderby=ID desc");
  await explorer.open({ dataclass: "Pet", set: path.split("/").at(-1) });
  await explorer.seesColumn("ID", "6", "5", "4", "3", "2", "1");
  await explorer.sees(".feed-state", "Live");

  await remove("Pet", 5);
  await save("Pet", [{ __KEY: 3, age: 11 }, { ID: 5, name: "Heir", age: 1 }]);
  await remove("Pet", 6);
  await explorer.seesColumn("age", null, null, "4", "11", "2", "1");
  await explorer.sees(".set-card .badge", "2 holes", "2 holes");
  await explorer.sees(listed("Pet"), "Pet 5");
  await explorer.sees(".count", "6 in the set");
  await explorer.sees(".offer button");
  await explorer.photograph("live-set");
}

async function rowsKeepTheirPlacesUntilTheOfferIsTaken(explorer) {
  await explorer.open({ dataclass: "Pet", filter: "age < 10", orderby: "age asc, ID asc" });
  await explorer.seesColumn("ID", "1", "5", "2", "4");
  await explorer.filter.fill("half typed");
  await save("Pet", [{ name: "Pup", age: 0 }, { name: "Elder", age: 19 }, { __KEY: 2, age: 12 }]);
  await remove("Pet", 5);
  await explorer.sees(".offer", "Update: 1 new, 2 gone");
  await explorer.seesColumn("age", "1", null, "12", "4");
  await explorer.sees(".count", "3 matches");
  await explorer.sees(".row:nth-child(1) .renewed");
  await explorer.sees(".row:nth-child(3) .renewed", /^12\n\d+$/);
  assert.equal(await explorer.filter.inputValue(), "half typed");
  await explorer.photograph("live-offer");

  await explorer.page.locator(".offer button").click();
  await explorer.seesColumn("age", "0", "1", "4");
  await explorer.sees(".offer button");
}

async function aChangeInARelatedEntityShows(explorer) {
  await save("Owner", { __KEY: 1, name: "Anna" });
  await explorer.seesColumn("ownerName", "null", "Anna", "Anna");
}

async function anEmptyViewFillsByItself(explorer) {
  await explorer.applyFilter("name = Newt");
  await explorer.sees(".notice h2", "No entity matches");
  await save("Pet", { name: "Newt" });
  await explorer.seesColumn("name", "Newt");
  await explorer.sees(".notice");
}

async function anOpenEditorKeepsWhatWasTyped(explorer) {
  const [key] = await explorer.column("ID");
  await explorer.edit(1);
  assert.equal(await explorer.field("__GlobalStamp").count(), 0);
  await explorer.field("name").fill("Mine");
  await save("Pet", { __KEY: key, name: "Theirs", age: 3 });
  await explorer.sees(".editor .badge", "Changed meanwhile");
  await explorer.seesColumn("name", "Theirs");
  await explorer.page.keyboard.type(" still");
  await explorer.photograph("live-editor");
  await explorer.click("Save");
  await explorer.sees(".conflict th[scope=row]", "name", "age");
  await explorer.sees(".editor .badge");

  await remove("Pet", key);
  await explorer.sees(".editor .badge", "Deleted meanwhile");
  await explorer.seesColumn("name", null);
  assert.equal(await explorer.field("name").inputValue(), "Mine still");
  await explorer.click("Cancel");
  await explorer.click("Discard");
}

async function aChangeBetweenThePageAndTheStreamIsNotLost(explorer) {
  const { page } = explorer;
  const held = [];
  await page.goto("about:blank");
  await page.route(/\$changes\?/, (route) => held.push(route));
  await explorer.open({ dataclass: "Owner" });
  await explorer.seesColumn("name", "Anna", "Bob");
  await save("Owner", { __KEY: 2, name: "Bert" });
  await eventually(() => held.length, 1);
  await held[0].continue();
  await explorer.seesColumn("name", "Anna", "Bert");
  await page.unrouteAll();
}

async function deletionsCanOnlyBeRead(explorer) {
  await explorer.open({ dataclass: "__DeletedRecords" });
  await explorer.sees(".count", "4 entities");
  await explorer.sees(".page > header .actions .label:visible", "Save as set");
  await explorer.row(1).click();
  for (const key of ["Enter", "Delete", "n"]) await explorer.grid.press(key);
  await remove("Pet", 1);
  await explorer.sees(".offer", "Update: 1 new");
  await eventually(() => explorer.page.locator("dialog").count(), 0);
  await explorer.photograph("live-deletions");
}

async function atTheQuotaOfSetsRowsComeAndGo(explorer) {
  await explorer.page.goto("about:blank");
  await rest("$entityset/$release", (await setsOnServer()).map(({ id }) => id));
  for (let made = 0; made < 3; made++) await rest("Note?$method=entityset");
  await explorer.open({ dataclass: "Owner" });
  await explorer.seesColumn("name", "Anna", "Bert");
  await remove("Owner", 1);
  await save("Owner", [{ name: "Cleo" }, { name: "Dan" }]);
  await explorer.seesColumn("name", "Bert", "Cleo", "Dan");
  await explorer.sees(".count", "3 entities");
}

await story(aDeleteLeavesAHoleInASet, rowsKeepTheirPlacesUntilTheOfferIsTaken,
  aChangeInARelatedEntityShows, anEmptyViewFillsByItself, anOpenEditorKeepsWhatWasTyped,
  aChangeBetweenThePageAndTheStreamIsNotLost, deletionsCanOnlyBeRead,
  atTheQuotaOfSetsRowsComeAndGo);
