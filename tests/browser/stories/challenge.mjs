// A refusal does not bring up the browser's own password box. /asks is a page that does.

import assert from "node:assert/strict";
import { site, story } from "../explorer.mjs";

async function onlyTheControlAsks({ page }) {
  const asked = [];
  await page.goto(site);
  const session = await page.context().newCDPSession(page);
  session.on("Fetch.requestPaused", ({ requestId }) =>
    session.send("Fetch.continueRequest", { requestId }).catch(() => {}));
  session.on("Fetch.authRequired", ({ requestId, request }) => {
    asked.push(new URL(request.url).pathname);
    return session.send("Fetch.continueWithAuth",
      { requestId, authChallengeResponse: { response: "CancelAuth" } });
  });
  await session.send("Fetch.enable", { handleAuthRequests: true });

  for (const [path, init] of [["/rest/Employee"],
    ["/rest/Employee", { method: "POST", body: "{}" }],
    ["/rest/Employee", { headers: { Authorization: `Basic ${btoa("ada:wrong")}` } }], ["/asks"]]) {
    assert.equal(await page.evaluate(async (both) => (await fetch(...both)).status, [path, init]),
      401);
  }
  assert.deepEqual(asked, ["/asks"]);
}

await story(onlyTheControlAsks);
