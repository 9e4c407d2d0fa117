// When the explorer holds a stream, and how it catches up. The parameters are entityctl, the
// database of six pets, a file of 100,000 more, a model with one more attribute, and one in which
// nothing is tracked.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { eventually, parameters, remove, restText, save, setsOnServer, story }
  from "../explorer.mjs";

const [entityctl, folder, manyPets, wider, untracked] = parameters;
const control = (command, ...rest) =>
  execFileSync(entityctl, [command, folder, ...rest], { stdio: "pipe" });
const firstAges = async (explorer) => (await explorer.column("age")).slice(0, 3);

/** A headless browser has no way to hide a tab. */
const setHidden = ({ page }, value) => page.evaluate((hidden) => {
  Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
}, value);

async function oneStreamServesAllViews(explorer) {
  await explorer.watchStreams();
  await explorer.page.clock.install();
  await explorer.open({ dataclass: "Owner" });
  await explorer.sees(".feed-state", "Live");
  await explorer.click("Refresh");
  await explorer.open({ dataclass: "Note" });
  await explorer.sees(".notice h2", "No entities yet");
  await explorer.sees(".feed-state");
  await explorer.open({ dataclass: "Pet" });
  await explorer.sees(".count", "6 entities");
  assert.equal((await explorer.streams()).length, 1);
}

async function aHiddenTabHoldsNoneAndCatchesUp(explorer) {
  await setHidden(explorer, true);
  await explorer.seesStreams(0);
  await save("Pet", { __KEY: 1, age: 21 });
  await setHidden(explorer, false);
  await eventually(() => firstAges(explorer), ["21", "2", "3"]);
  await explorer.seesStreams(1);
}

async function aCursorThatIsGoneIsReplaced(explorer) {
  await setHidden(explorer, true);
  await explorer.seesStreams(0);
  await remove("Pet", 2);
  control("prune", "--days", "0");
  const refusal = explorer.page.waitForResponse((response) => response.status() === 410);
  await setHidden(explorer, false);
  await refusal;
  await eventually(() => firstAges(explorer), ["21", null, "3"]);
  await explorer.sees(".feed-state", "Live");
}

async function theRowsAreKeptUntilThePageIsAbandoned(explorer) {
  const { page } = explorer;
  const [{ id }] = await setsOnServer();
  await Promise.all([page.waitForRequest((request) => request.url().includes(id)),
    page.clock.fastForward("05:00")]);
  await page.clock.fastForward("30:00");
  await explorer.sees(".feed-state", "Paused");
  await explorer.seesStreams(0);
  await save("Pet", { __KEY: 1, age: 22 });
  await page.mouse.move(600, 400);
  await eventually(() => firstAges(explorer), ["22", null, "3"]);
}

async function aReadThatFailsIsMadeUpFor(explorer) {
  await explorer.page.route(/\$skip/, (route) => route.abort(), { times: 1 });
  await save("Pet", { __KEY: 1, age: 23 });
  await eventually(() => firstAges(explorer), ["23", null, "3"]);
  await explorer.sees(".feed-state", "Live");
}

async function aPageFromAHostThatIsBehindIsReadAgain(explorer) {
  const [{ id }] = await setsOnServer();
  const body = await restText(`Pet/$entityset/${id}`);
  await explorer.page.route(/\$skip/, (route) => route.fulfill({ body }), { times: 1 });
  await save("Pet", { __KEY: 3, age: 13 });
  await eventually(() => firstAges(explorer), ["23", null, "13"]);
}

async function theBacklogOfAnImportIsGivenUp(explorer) {
  control("import", "Pet", manyPets);
  await explorer.sees(".offer", "Update: 100,000 new, 1 gone");
  await explorer.sees(".count", "100,005 entities");
  await save("Pet", { __KEY: 3, age: 24 });
  await eventually(() => firstAges(explorer), ["23", null, "24"]);
  await explorer.seesStreams(1);
  const heard = (await explorer.streams()).reduce((sum, { messages }) => sum + messages, 0);
  assert.ok(heard < 2000, `${heard} changes were heard`);
}

async function rowsOutOfSightAreNotShownStale(explorer) {
  await explorer.page.locator(".offer button").click();
  await eventually(() => firstAges(explorer), ["23", "24", "4"]);
  await explorer.grid.press("End");
  await explorer.row(100_005).getByText("Clone").waitFor();
  await save("Pet", [{ __KEY: 1, age: 25 }, { __KEY: 100_006, name: "Last" }]);
  await explorer.row(100_005).getByText("Last").waitFor();
  await explorer.grid.press("Home");
  await eventually(() => firstAges(explorer), ["25", "24", "4"]);
}

async function aMigrationShows(explorer) {
  control("migrate", "--model", wider);
  await explorer.sees(".head .name", /colour/);
  await explorer.sees(".feed-state", "Live");
}

async function withNothingTrackedNothingIsAsked(explorer) {
  await setHidden(explorer, true); // An open stream would learn of it only at its next heartbeat.
  control("migrate", "--model", untracked, "--force");
  await setHidden(explorer, false);
  await explorer.sees(".head .name", "ID", "name", "age", "ownerName", "owner");
  await explorer.sees(".feed-state");
  await explorer.seesStreams(0);

  const asked = [];
  explorer.page.on("request", (request) => asked.push(request.url()));
  await explorer.page.reload();
  await explorer.sees(".count", "100,005 entities");
  assert.deepEqual(asked.filter((url) => url.includes("$changes")), []);
}

await story(oneStreamServesAllViews, aHiddenTabHoldsNoneAndCatchesUp, aCursorThatIsGoneIsReplaced,
  theRowsAreKeptUntilThePageIsAbandoned, aReadThatFailsIsMadeUpFor,
  aPageFromAHostThatIsBehindIsReadAgain, theBacklogOfAnImportIsGivenUp,
  rowsOutOfSightAreNotShownStale, aMigrationShows, withNothingTrackedNothingIsAsked);
