// A million entities, whose keys are their positions, on a server that allows two sets.

import assert from "node:assert/strict";
import { eventually, rest, setsOnServer, story } from "../explorer.mjs";

const ROW_HEIGHT = 36;

/** The keys in the first and the last row in sight; null until they have come. */
const keysInSight = ({ grid }) => grid.evaluate((element) => {
  const { left, top } = element.getBoundingClientRect();
  return [element.firstChild.offsetHeight + 3, element.clientHeight - 3].map((y) =>
    Number(document.elementFromPoint(left + 200, top + y).closest(".row")?.children[1].textContent)
      || null);
});
const topKey = async (explorer) => (await keysInSight(explorer))[0];
const bottomKey = async (explorer) => (await keysInSight(explorer))[1];

/** As a drag of the scroll bar does. Returns the key at the top. */
async function jumpTo(explorer, fraction) {
  await explorer.grid.evaluate((grid, at) => grid.scrollTo(0, at * grid.scrollHeight), fraction);
  await eventually(async () => Math.abs(await topKey(explorer) - fraction * 1e6) < 15_000, true);
  return topKey(explorer);
}

async function everyPartCanBeReached(explorer) {
  const reads = [];
  explorer.page.on("request", (request) => request.url().includes("$skip") && reads.push(request));
  await explorer.open();
  await explorer.sees(".count", "1,000,000 entities");
  await jumpTo(explorer, 1);
  await eventually(() => bottomKey(explorer), 1_000_000);
  await jumpTo(explorer, 0.5);

  assert.ok(await explorer.page.locator(".row").count() < 50);
  const [{ id }] = await setsOnServer();
  assert.ok(reads.length < 10 && reads.every((read) => read.url().includes(`$entityset/${id}`)));
}

async function theWheelMovesPixelForPixel(explorer) {
  let expected = await topKey(explorer);
  await explorer.grid.hover();
  for (const rows of [1, 3, -10, 40, 40, 40]) {
    await explorer.page.mouse.wheel(0, rows * ROW_HEIGHT);
    expected += rows;
    await eventually(() => topKey(explorer), expected);
  }
}

async function theKeyboardReachesBothEnds(explorer) {
  await explorer.grid.press("End");
  await eventually(() => bottomKey(explorer), 1_000_000);
  await explorer.photograph("million");
  await explorer.grid.press("Home");
  await eventually(() => topKey(explorer), 1);
}

async function aSetThatIsLostIsMadeAgain(explorer) {
  const [{ id }] = await setsOnServer();
  await rest("$entityset/$release", [id]);
  await jumpTo(explorer, 0.25);
  assert.equal((await setsOnServer()).length, 1);
}

async function aSaveKeepsThePlace(explorer) {
  const key = await topKey(explorer);
  await explorer.edit(key + 3);
  await explorer.field("size").fill("-5");
  await explorer.save();
  await eventually(() => explorer.row(key + 3).getByRole("gridcell").last().innerText(), "-5");
  assert.equal(await topKey(explorer), key);
}

async function itScrollsAtTheQuotaOfSets(explorer) {
  await explorer.page.goto("about:blank");
  await eventually(setsOnServer, []);
  for (const key of [1, 2]) await rest(`Item?$filter=ID=${key}&$method=entityset`);
  await explorer.open();
  await explorer.sees(".count", "1,000,000 entities");
  await jumpTo(explorer, 0.75);
  await explorer.click("Save as set");
  await explorer.sees(".toast.failed", /sets_per_owner/);
}

await story(everyPartCanBeReached, theWheelMovesPixelForPixel, theKeyboardReachesBothEnds,
  aSetThatIsLostIsMadeAgain, aSaveKeepsThePlace, itScrollsAtTheQuotaOfSets);
