// Under plain CGI, where each stream ends after one batch.

import assert from "node:assert/strict";
import { eventually, remove, story } from "../explorer.mjs";

async function theBrowserAsksAgainAndTheViewStaysLive(explorer) {
  await explorer.watchStreams();
  await explorer.open({ dataclass: "Pet" });
  await explorer.sees(".feed-state", "Live");
  const sign = await explorer.page.locator(".feed-state").elementHandle();
  await remove("Pet", 2);
  await explorer.seesColumn("ID", "1", null, "3", "4", "5", "6");
  await eventually(async () => (await explorer.streams())[0].opened > 2, true);
  assert.deepEqual((await explorer.streams()).map(({ messages }) => messages), [1]);
  assert.ok(await sign.isVisible(), "The sign has flickered");
}

await story(theBrowserAsksAgainAndTheViewStaysLive);
