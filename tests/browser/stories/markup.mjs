// Markup and punctuation in names, keys and values stay text. The parameters are the name of the
// dataclass, that of an attribute, a value, and the keys.

import assert from "node:assert/strict";
import { parameters, story } from "../explorer.mjs";

const [dataclass, attribute, value, ...keys] = parameters;

async function hasNoForeignElement({ page }) {
  assert.equal(await page.locator("body :is(b, i, script, img:not(.brand > *))").count(), 0);
}

async function namesAndValuesAreShownAsTheyAre(explorer) {
  await explorer.open();
  await explorer.sees("h1", dataclass);
  await explorer.seesColumn(attribute, ...keys.map(() => value));
  await explorer.seesColumn("code", ...keys);
  assert.equal(await explorer.page.title(), `${dataclass} · entityd`);
  await explorer.sortBy(attribute);
  await explorer.sees("[aria-sort] .name", attribute);
  await explorer.click("Save as set");
  await explorer.sees(".sidebar .set-card .name", dataclass);
  await hasNoForeignElement(explorer);
}

async function everyKeyCanBeEditedAndFollowed(explorer) {
  for (const [index, key] of keys.entries()) {
    await explorer.open({ dataclass });
    await explorer.seesColumn("code", ...keys);
    await explorer.edit(index + 1);
    await explorer.sees(".editor h2", `${dataclass} ${key}`);
    await explorer.field(attribute).fill(`${value}${index}`);
    await hasNoForeignElement(explorer);
    await explorer.save();
    await explorer.sees(".toast", `Saved ${dataclass} ${key}`);

    await explorer.row(index + 1).getByRole("link").click();
    await explorer.seesColumn("ID", String(index + 1));
    await explorer.row(1).getByRole("link").click();
    await explorer.seesColumn(attribute, `${value}${index}`);
    await hasNoForeignElement(explorer);
  }
}

async function theUrlAndErrorsStayText(explorer) {
  await explorer.open({ dataclass, filter: value });
  await explorer.sees(".filter .problem code", value);
  await hasNoForeignElement(explorer);
  await explorer.open({ dataclass: value });
  await explorer.sees(".notice p", `"${value}" does not exist or is not open to you.`);
  await hasNoForeignElement(explorer);
}

async function theBrowserWouldRefuseMarkupToo({ page }) {
  const other = await page.context().browser().newPage();
  await other.goto(page.url());
  await assert.rejects(other.evaluate(() => document.body.insertAdjacentHTML("beforeend", "<b>")),
    /TrustedHTML/);
}

await story(namesAndValuesAreShownAsTheyAre, everyKeyCanBeEditedAndFollowed,
  theUrlAndErrorsStayText, theBrowserWouldRefuseMarkupToo);
