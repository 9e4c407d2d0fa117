// A bare EventSource outlasts a reload of the workers. The parameters are the port of another site
// that is in cors_origins, the password of ann, the key of a writer, and the process of each pool.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually, parameters, site, story } from "../explorer.mjs";

const MOST_WRITES = 1000;
const [port, password, key, ...pools] = parameters;
const otherSite = `http://127.0.0.1:${port}`;
const written = { Pet: [], Owner: [] };
const tabs = [];

async function write(path, body) {
  const init = { method: "POST", headers: { "api-key": key }, body: JSON.stringify(body) };
  const response = await fetch(`${site}/rest/${path}`, init);
  assert.equal(response.status, 200);
  return response.json();
}

async function create(dataclass) {
  written[dataclass].push((await write(`${dataclass}?$method=update`, { name: "New" })).__KEY);
}

/** Runs in a tab. Only "Pet" has a cursor in its URL, over which Last-Event-ID has to win. */
async function listen([api, secret]) {
  const credentials = "include";
  await fetch(`${api}/rest/$directory/login`,
    { method: "POST", body: JSON.stringify(["ann", secret]), credentials });
  const { cursor } = await (await fetch(`${api}/rest/$changes`, { credentials })).json();
  window.heard = {};
  for (const [name, options] of [["Pet", `&$since=${cursor}`], ["Owner", ""]]) {
    const heard = window.heard[name] = { opened: 0, ended: 0, keys: [] };
    const source = new EventSource(`${api}/rest/$changes?$dataClasses=${name}${options}`,
      { withCredentials: true });
    source.onopen = () => heard.opened++;
    source.onerror = () => heard.ended++;
    source.onmessage = ({ data }) => {
      const { __KEY: changed, deleted } = JSON.parse(data);
      heard.keys.push(deleted ? `-${changed}` : changed);
    };
  }
}

function allHave(name, member, expected) {
  const read = (tab) => tab.evaluate(([a, b]) => window.heard[a][b], [name, member]);
  return eventually(() => Promise.all(tabs.map(read)), tabs.map(() => expected));
}

async function pagesOfThisSiteAndOfAnotherListen({ page }) {
  assert.equal((await fetch(`${site}/rest/$changes`)).status, 401);
  // Each has a login of its own.
  tabs.push(page, await page.context().browser().newPage());
  await tabs[0].goto(`${site}/logo.svg`);
  await tabs[1].goto(otherSite);
  for (const tab of tabs) await tab.evaluate(listen, [site, password]);
  await allHave("Owner", "opened", 1);
  await create("Pet");
  await allHave("Pet", "keys", written.Pet);
}

async function noChangeIsLostOrDoubledByAReload() {
  let isDone = false;
  const writing = (async () => {
    while (!isDone && written.Pet.length < MOST_WRITES) {
      await create("Pet");
      await sleep(20);
    }
  })();
  try {
    for (const pool of pools) process.kill(Number(pool), "SIGHUP");
    await allHave("Owner", "ended", 1);
    await create("Owner"); // This stream has had no change yet, so its place is from a heartbeat.
    await allHave("Pet", "opened", 2);
  } finally {
    isDone = true;
    await writing;
  }
  await write("Pet(1)?$method=delete", {});
  await allHave("Pet", "keys", [...written.Pet, "-1"]);
  await allHave("Owner", "keys", written.Owner);
}

const server = createServer((_, response) => response.end("Another site"));
await once(server.listen(Number(port), "127.0.0.1"), "listening");
await story(pagesOfThisSiteAndOfAnotherListen, noChangeIsLostOrDoubledByAReload)
  .finally(() => server.close());
