// The story of $clean by clicking, then combining and releasing. On the demo.

import assert from "node:assert/strict";
import { eventually, rest, setsOnServer, story } from "../explorer.mjs";

const PANEL_CARDS = ".set-panel .set-card";
const LISTED_CARDS = ".sidebar .set-card";
const ids = {};

const card = (title, id, size, holes) =>
  `${title} ${id.slice(0, 8)} ${size} ${holes} expires in 2 h`;
const idsOnServer = async () => (await setsOnServer()).map(({ id }) => id).sort();

async function untilNewSet(explorer, name) {
  await eventually(() => [undefined, ...Object.values(ids)].includes(explorer.view().set), false);
  ids[name] = explorer.view().set;
}

async function aViewIsSavedAsASet(explorer) {
  await explorer.open({ dataclass: "Company", filter: "ID <= 5", orderby: "ID desc" });
  await explorer.seesColumn("ID", "5", "4", "3", "2", "1");
  await explorer.sees(".sidebar nav p", /None yet/);
  await explorer.click("Save as set");
  await untilNewSet(explorer, "first");
  await explorer.sees(LISTED_CARDS, card("Company", ids.first, 5, "no holes"));
  await eventually(idsOnServer, [ids.first]);
}

async function deletesLeaveHolesInPlace(explorer) {
  await explorer.edit(2);
  await explorer.click("Delete", explorer.editor);
  await explorer.click("Delete", explorer.question);
  await explorer.seesColumn("ID", "5", null, "3", "2", "1");
  await explorer.sees(".row.hole", /^2 Hole This entity was deleted/);

  await rest("Company(1)?$method=delete", {});
  await explorer.click("Refresh");
  await explorer.seesColumn("ID", "5", null, "3", "2", null);
  await explorer.sees(LISTED_CARDS, card("Company", ids.first, 5, "2 holes"));
  await explorer.sees(".sidebar nav a:has-text('Company'):not(.set-card)", "Company 118");
  await explorer.photograph("holes");
}

async function cleanShowsTheNewSetBesideTheOld(explorer) {
  await explorer.click("Clean");
  await untilNewSet(explorer, "clean");
  await explorer.page.reload();
  await explorer.seesColumn("ID", "5", "3", "2");
  await explorer.sees(PANEL_CARDS,
    card("Before", ids.first, 5, "2 holes"), card("Cleaned", ids.clean, 3, "no holes"));
  await explorer.sees(".set-panel p", /^2 holes removed/);
  await explorer.photograph("cleaned");
  assert.equal((await rest(`Company/$entityset/${ids.clean}`)).__COUNT, 3);

  await explorer.page.locator(PANEL_CARDS).first().click();
  await explorer.seesColumn("ID", "5", null, "3", "2", null);
}

async function aSetIsFilteredAndCombined(explorer) {
  await explorer.applyFilter("ID > 2");
  await explorer.seesColumn("ID", "3", "5");
  await explorer.click("Save as set");
  await untilNewSet(explorer, "part");

  await explorer.open({ dataclass: "Company", set: ids.clean });
  await explorer.sees(PANEL_CARDS, card("Sorted set", ids.clean, 3, "no holes"));
  await explorer.click("Combine");
  await explorer.question.getByLabel("Operator").selectOption("EXCEPT");
  await explorer.question.getByLabel("Other set").selectOption(ids.part);
  await explorer.photograph("combine");
  await explorer.click("Combine", explorer.question);
  await untilNewSet(explorer, "rest");
  await explorer.seesColumn("ID", "2");
}

async function leavingAViewOfASavedSetKeepsTheSet(explorer) {
  await explorer.open({ dataclass: "Company", set: ids.part, orderby: " " });
  await explorer.seesColumn("ID", "3", "5");
  await explorer.open({ dataclass: "Company", set: ids.rest });
  await explorer.seesColumn("ID", "2");
  assert.deepEqual(await idsOnServer(), Object.values(ids).sort());
}

async function aReleasedSetIsGone(explorer) {
  await explorer.sees(PANEL_CARDS, card("Set", ids.rest, 1, "no holes"));
  await explorer.click("Release");
  await explorer.click("Release", explorer.question);
  await explorer.sees(".count", "118 entities");
  await eventually(() => explorer.page.locator(LISTED_CARDS).count(), 3);
  await explorer.page.goBack();
  await explorer.sees(".notice h2", "This set is gone");
}

async function setsForScrollingAreHiddenAndReleased(explorer) {
  const saved = [ids.first, ids.clean, ids.part].sort();
  const otherTab = await explorer.page.context().newPage();
  await otherTab.goto(explorer.page.url().split("#")[0]);
  await otherTab.locator(".row").first().waitFor();
  await explorer.open({ dataclass: "Employee" });
  await explorer.sees(".count", "4,000 entities");
  await explorer.page.reload();
  await explorer.sees(".count", "4,000 entities");
  await eventually(async () => (await idsOnServer()).length, saved.length + 2);
  await eventually(() => explorer.page.locator(LISTED_CARDS).count(), saved.length);

  await otherTab.close({ runBeforeUnload: true });
  await explorer.page.goto("about:blank");
  await eventually(idsOnServer, saved);
}

async function manySetsAreListedTwentyAtATime(explorer) {
  for (let made = 0; made < 20; made++) await rest("Info?$method=entityset&$top=0");
  await explorer.open();
  await eventually(() => explorer.page.locator(LISTED_CARDS).count(), 20);
  await explorer.click("Show more of 23");
  await explorer.sees(`${LISTED_CARDS} .badge`, "2 holes");
}

await story(aViewIsSavedAsASet, deletesLeaveHolesInPlace, cleanShowsTheNewSetBesideTheOld,
  aSetIsFilteredAndCombined, leavingAViewOfASavedSetKeepsTheSet, aReleasedSetIsGone,
  setsForScrollingAreHiddenAndReleased, manySetsAreListedTwentyAtATime);
