// Looking at the demo: sorting, relations, the filter box, the keyboard and the states.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { eventually, rest, story } from "../explorer.mjs";

const firstOf = (explorer, name) => async () => (await explorer.column(name))[0];

async function itOpensOnTheFirstDataclass(explorer) {
  await explorer.open();
  await explorer.sees("h1", "Speciality");
  const { __COUNT: count, __ENTITIES: [first] } = await rest("Speciality");
  await explorer.sees(".sidebar nav a",
    `Speciality ${count}`, `Info ${2 * count}`, "Company 120", "Employee 4,000");
  await eventually(firstOf(explorer, "name"), first.name);
}

async function aHeadingSortsUpDownAndNot(explorer) {
  await explorer.page.getByRole("link", { name: "Employee" }).click();
  for (const keyword of ["min", "max"]) {
    await explorer.sortBy("salary");
    const expected = await rest(`Employee/salary?$compute=${keyword}`);
    await eventually(firstOf(explorer, "salary"), String(expected));
  }
  assert.deepEqual(explorer.view(), { dataclass: "Employee", orderby: "salary desc" });
  await explorer.sees("[aria-sort=descending] .name", "salary");
  await explorer.photograph("employees");
  await explorer.sortBy("salary");
  await eventually(firstOf(explorer, "ID"), "1");
}

async function relationsAreFollowedBothWays(explorer) {
  const { employerID } = await rest("Employee(2)");
  await explorer.row(2).getByRole("link").click();
  await explorer.seesColumn("ID", String(employerID));
  await explorer.row(1).getByRole("link", { name: "employees" }).click();
  const { employees } = await rest(`Company(${employerID})?$expand=employees`);
  await explorer.sees(".count", `${employees.__COUNT} matches`);
  await explorer.page.goBack();
  await explorer.sees("h1", "Company");
}

async function theFilterCompletesNames(explorer) {
  const { page: { keyboard }, filter } = explorer;
  await explorer.open({ dataclass: "Employee" });
  await explorer.sees(".count", "4,000 entities");
  await keyboard.type("/emp");
  await explorer.sees("[role=option] .name", "employerID", "employerName", "employer");
  await explorer.photograph("completion");
  for (const key of ["ArrowUp", "Enter", "c", "Tab"]) await keyboard.press(key);
  assert.equal(await filter.inputValue(), "employer.city ");

  const steps = [["= s"], ["ao@ AND (s", "salary"], ["alary > 1 or x = 'a or s"]];
  for (const [typed, ...offered] of steps) {
    await keyboard.type(typed);
    await explorer.sees("[role=option] .name", ...offered);
  }
}

async function anErrorIsShownAtItsPosition(explorer) {
  const before = "lastName = '😀 wage' AND ";
  for (const [fault, word, message] of [["wage > 3", "wage", /Position 25: .*"wage"/],
    [") x", ")", /Position 25: expected an attribute/], ["(", " ", /found the end/]]) {
    await explorer.applyFilter(before + fault);
    await explorer.sees(".filter .problem", message);
    assert.equal(await explorer.page.locator(".filter mark").textContent(), word);
    assert.equal(await explorer.filter.evaluate((input) => input.selectionStart),
      before.length + (word === " " ? fault.length : 0));
    if (word === "wage") await explorer.photograph("filter-error");
  }
}

async function theCurlLineGivesTheSameEntities(explorer) {
  await explorer.applyFilter(`lastName = "O'Brien" & salary > 110000`);
  await explorer.sees(".count", /^\d+ matches/);
  await explorer.sortBy("salary");
  await explorer.sees("[aria-sort] .name", "salary");
  await explorer.click("Copy as curl");
  await explorer.sees(".toast", "Copied the curl line");
  const line = await explorer.page.evaluate(() => navigator.clipboard.readText());
  const { __ENTITIES: entities } = JSON.parse(execSync(line, { stdio: "pipe" }));
  assert.ok(entities.length > 1 && entities.every(({ lastName }) => lastName === "O'Brien"));
  await explorer.seesColumn("ID", ...entities.map(({ __KEY }) => __KEY));

  await explorer.page.evaluate(() => delete Navigator.prototype.clipboard); // As without TLS.
  await explorer.click("Copy as curl");
  assert.equal(await explorer.question.getByLabel("Line").inputValue(), line);
  await explorer.click("Done");
  await explorer.filter.press("Escape");
  await explorer.sees(".count", "4,000 entities");
}

async function emptyAndFailedStatesSayWhatToDo(explorer) {
  const { page } = explorer;
  await explorer.applyFilter("ID < 0");
  await explorer.sees(".notice h2", "No entity matches");
  await explorer.photograph("empty");

  await page.context().setOffline(true);
  await explorer.click("Clear the filter");
  await explorer.sees(".notice p", "The server cannot be reached");
  await page.context().setOffline(false);
  await explorer.click("Try again");
  await explorer.sees(".count", "4,000 entities");

  await explorer.open({ dataclass: "Plumber" });
  await explorer.sees(".notice h2", "No such dataclass");
}

async function theKeyboardReachesEntitiesAndLinks(explorer) {
  const press = async (...keys) => {
    for (const key of keys) await explorer.page.keyboard.press(key);
  };
  await explorer.open({ dataclass: "Company" });
  await explorer.sees(".count", "120 entities");
  await explorer.filter.focus();
  await press("Tab", "End", "ArrowUp");
  await explorer.sees("#grid-cursor", "119");
  await press("Enter");
  await explorer.sees(".editor h2", "Company 119");
  await press("Escape", "Delete");
  await explorer.sees(".question h2", "Delete Company 119?");
  await press("Enter", ...Array(6).fill("ArrowRight"), "Enter");
  await eventually(() => explorer.view(), { dataclass: "Employee", filter: "employerID = 119" });
  assert.equal((await rest("Company")).__COUNT, 120);
}

async function itTurnsDarkAndFitsAPhone(explorer) {
  const { page } = explorer;
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  assert.equal(await background(), "rgb(255, 255, 255)");
  await page.emulateMedia({ colorScheme: "dark" });
  assert.equal(await background(), "rgb(22, 25, 29)");

  await page.setViewportSize({ width: 360, height: 700 });
  await explorer.click("Menu");
  await page.mouse.click(340, 300);
  await page.locator(".sidebar").waitFor({ state: "hidden" });
  await explorer.click("Menu");
  await page.getByRole("link", { name: "Company 120" }).click();
  await explorer.click("Save as set");
  await explorer.click("Clean");
  await explorer.sees(".set-panel p", /^0 holes removed/);
  assert.equal(await page.locator(".sidebar").isVisible(), false);
  const overflowing = await page.locator("main :is(button, input):not(.heading):visible")
    .evaluateAll((all) => all.filter((each) => each.getBoundingClientRect().right > innerWidth));
  assert.deepEqual(overflowing, []);
  await explorer.photograph("narrow");
}

await story(itOpensOnTheFirstDataclass, aHeadingSortsUpDownAndNot, relationsAreFollowedBothWays,
  theFilterCompletesNames, anErrorIsShownAtItsPosition, theCurlLineGivesTheSameEntities,
  emptyAndFailedStatesSayWhatToDo, theKeyboardReachesEntitiesAndLinks, itTurnsDarkAndFitsAPhone);
