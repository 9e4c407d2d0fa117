// Creating, changing and deleting, with every type. The parameter is the path of a picture.

import assert from "node:assert/strict";
import { eventually, parameters, rest, restText, story } from "../explorer.mjs";

const KEY = "9007199254740993";
const THING = `Thing(${KEY})`;
const TYPED = { ID: KEY, name: "two\nlines", big: "-9223372036854775807", price: "19.99",
  day: "2021-03-09", moment: "2021-03-09T08:30:05.412Z", owner: "1",
  extra: '{"n":12345678901234567890123,"f":1.10}' };

const otherSaves = (changes) => rest("Thing?$method=update", { __KEY: KEY, ...changes });

async function anEntityIsCreatedWithEveryDigit(explorer) {
  await explorer.open();
  await explorer.sees(".notice h2", "No entities yet");
  await explorer.click("New entity");
  for (const [name, text] of Object.entries(TYPED)) await explorer.field(name).fill(text);
  await explorer.field("done").selectOption("false");
  await explorer.field("photo").setInputFiles(parameters[0]);
  await explorer.field("file").setInputFiles(
    { name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("signed") });
  await explorer.save("Create");

  const shown = { ...TYPED, owner: "Owner 1", done: "false", note: "null" };
  for (const [name, text] of Object.entries(shown)) await explorer.seesColumn(name, text);
  const clipped = await explorer.grid.locator(".row .numeric").evaluateAll((cells) =>
    cells.map((cell) => cell.scrollWidth > cell.clientWidth));
  assert.deepEqual(clipped, [false, false, false]);
  const stored = await restText(THING);
  for (const part of [`"big":${TYPED.big},`, `"extra":${TYPED.extra},`, '"note":null']) {
    assert.ok(stored.includes(part), stored);
  }
  await eventually(() => explorer.grid.locator("img").evaluate((img) => img.naturalWidth), 1);
  const link = await explorer.grid.getByRole("link", { name: "Download" }).getAttribute("href");
  assert.equal(await restText(link.replace("/rest/", "")), "signed");
}

async function onlyWhatWasChangedIsSent(explorer) {
  await otherSaves({ name: "cr\r\nlf" });
  await explorer.edit(1);
  await explorer.photograph("editor");
  const extra = await explorer.field("extra").inputValue();
  await explorer.field("extra").fill(extra.replace('"f"', '"g"'));
  await explorer.click("Set note to null");
  await explorer.field("day").fill("");
  await explorer.editor.getByRole("button", { name: "Remove" }).first().click();
  await explorer.save();

  const { name, note, day, photo, file } = await rest(THING);
  assert.deepEqual([name, note, day, photo, file !== null], ["cr\r\nlf", "", null, null, true]);
  assert.ok((await restText(THING)).includes(TYPED.extra.replace('"f"', '"g"')));
}

async function aRefusalKeepsWhatWasTyped(explorer) {
  await explorer.edit(1);
  for (const [name, text] of [["big", "9223372036854775808"], ["extra", "{oops"]]) {
    await explorer.field(name).fill(text);
    await explorer.click("Save");
    await explorer.sees(".editor .problem", new RegExp(`\\b${name}\\b`));
  }
  for (let times = 0; times < 2; times++) {
    await explorer.page.keyboard.press("Escape");
    await explorer.sees(".question h2", "Discard your changes?");
    await explorer.page.keyboard.press("Escape");
    await explorer.sees(".question h2");
  }
  assert.equal(await explorer.field("extra").inputValue(), "{oops");
  await explorer.click("Cancel");
  await explorer.click("Discard");
  await explorer.sees("dialog");
}

async function aConflictShowsBothVersions(explorer) {
  await explorer.edit(1);
  await explorer.field("name").fill("mine");
  await explorer.field("price").fill("5");
  await explorer.field("note").fill("typed");
  await explorer.field("day").fill("2000-01-01");
  await otherSaves({ name: "theirs", price: 6, big: 7, day: "1999-12-31" });
  await explorer.click("Save");
  await explorer.sees(".conflict tr", "Yours Theirs (stamp 4)", "name mine theirs Use theirs",
    "note typed Use theirs", `big ${TYPED.big} 7`, "price 5 6 Use theirs",
    "day 2000-01-01 1999-12-31 Use theirs");
  await explorer.photograph("conflict");
  assert.equal((await rest(THING)).name, "theirs");

  await explorer.click("Use their price");
  await explorer.field("day").fill(""); // As it was at first, which is now a change.
  await explorer.save();
  const { name, note, price, big, day } = await rest(THING);
  assert.deepEqual([name, note, price, big, day], ["mine", "typed", 6, 7, null]);
}

async function deletingAsksFirst(explorer) {
  await explorer.open({ dataclass: "Owner" });
  await explorer.seesColumn("ID", "1");
  await explorer.edit(1);
  await explorer.click("Delete");
  await explorer.sees(".question", /Delete Owner 1\?.* in Thing are deleted with it/);
  await explorer.click("Cancel", explorer.question);
  await explorer.click("Cancel");
  assert.equal((await rest("Owner")).__COUNT, 1);
}

async function anEntityDeletedMeanwhileKeepsItsForm(explorer) {
  await explorer.row(1).getByRole("link").click();
  await explorer.seesColumn("ID", KEY);
  await explorer.edit(1);
  await explorer.field("name").fill("late");
  await rest(`${THING}?$method=delete`, {});
  await explorer.field("name").press("Enter");
  await explorer.sees(".editor .problem", /Somebody has deleted this entity/);
  assert.equal(await explorer.field("name").inputValue(), "late");
}

await story(anEntityIsCreatedWithEveryDigit, onlyWhatWasChangedIsSent, aRefusalKeepsWhatWasTyped,
  aConflictShowsBothVersions, deletingAsksFirst, anEntityDeletedMeanwhileKeepsItsForm);
