// Following as ann and bob, who each see only their own pets. The parameters are their password,
// and the key of a vet who sees all.

import assert from "node:assert/strict";
import { parameters, site, story } from "../explorer.mjs";

const [password, key] = parameters;

async function asVet(path, body) {
  const init = { method: "POST", headers: { "api-key": key }, body: JSON.stringify(body) };
  assert.equal((await fetch(`${site}/rest/${path}`, init)).status, 200);
}

async function logIn(explorer, name) {
  await explorer.click("Log in", explorer.page.locator(".account"));
  await explorer.logIn(name, password);
  await explorer.sees(".feed-state", "Live");
}

async function whatLeavesTheViewBecomesAHole(explorer) {
  await explorer.watchStreams();
  await explorer.open({ dataclass: "Pet" });
  await logIn(explorer, "ann");
  await explorer.seesColumn("ID", "1", "2", "3", "4");
  await asVet("Pet(2)?$method=delete", {});
  await asVet("Pet?$method=update", [{ __KEY: 3, owner: 2 }, { __KEY: 5, owner: 1 }]);
  await explorer.seesColumn("ID", "1", null, null, "4");
  await explorer.sees(".offer", "Update: 1 new, 2 gone");
  await explorer.photograph("live-restricted");
}

async function theNextUserGetsAStreamOfTheirOwn(explorer) {
  await explorer.click("Log out");
  await explorer.sees(".account", "Guest Log in");
  await explorer.seesStreams(0);
  await logIn(explorer, "bob");
  await asVet("Pet?$method=update", { __KEY: 6, age: 16 });
  await explorer.seesColumn("age", "3", "16");
  await explorer.seesStreams(1);
}

async function aLoginThatEndsClearsTheGridAndSparesTheEditor(explorer) {
  await explorer.edit(1);
  await explorer.field("name").fill("Kept");
  await explorer.page.evaluate(() => fetch("/rest/$directory/logout", { method: "POST" }));
  await asVet("Pet?$method=update", { __KEY: 6, age: 17 });
  await explorer.sees(".account", "Guest Log in");
  await explorer.sees(".row");
  await explorer.seesStreams(0);

  await explorer.click("Save");
  await explorer.click("Log in", explorer.editor);
  await explorer.logIn("bob", password);
  await explorer.sees(".question");
  await explorer.save();
  await explorer.seesColumn("name", "Kept", "Fido");
  await explorer.sees(".feed-state", "Live");
}

await story(whatLeavesTheViewBecomesAHole, theNextUserGetsAStreamOfTheirOwn,
  aLoginThatEndsClearsTheGridAndSparesTheEditor);
