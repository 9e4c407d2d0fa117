// A closed database, where ada edits and rob reads. The parameter is their password.

import assert from "node:assert/strict";
import { parameters, story } from "../explorer.mjs";

const logIn = (explorer, name, password = parameters[0]) => explorer.logIn(name, password);

async function aLoginOpensTheViewInTheUrl(explorer) {
  await explorer.open({ dataclass: "Employee", filter: "name != Ben" });
  await explorer.sees(".notice h2", "This database is closed");
  await explorer.click("Log in", explorer.page.getByRole("main"));
  await logIn(explorer, "ada", "wrong");
  await explorer.sees(".question .problem", "The name or the password is wrong");
  await explorer.photograph("login");
  await logIn(explorer, "ada");
  await explorer.seesColumn("salary", "7391", "6157");
  await explorer.sees(".account", "ada Log out");

  await explorer.click("Copy as curl");
  await explorer.sees(".toast", /Copied/);
  const line = await explorer.page.evaluate(() => navigator.clipboard.readText());
  assert.match(line, /^curl -u 'ada' /);
}

async function aLoginThatEndsLosesNoEdit(explorer) {
  await explorer.edit(1);
  await explorer.field("name").fill("Adele");
  await explorer.page.context().clearCookies();
  await explorer.click("Save");
  await explorer.click("Log in", explorer.editor);
  await logIn(explorer, "ada");
  await explorer.sees(".question");
  await explorer.save();
  await explorer.seesColumn("name", "Adele", "Cyd");
}

async function theNextUserSeesOnlyTheirShare(explorer) {
  await explorer.click("Log out");
  await explorer.sees(".notice h2", "This database is closed");
  assert.doesNotMatch(await explorer.page.content(), /Adele|7391/);

  await explorer.click("Log in", explorer.page.getByRole("main"));
  await logIn(explorer, "rob");
  await explorer.seesColumn("name", "Adele", "Cyd");
  assert.doesNotMatch(await explorer.page.content(), /salary|7391/);
  await explorer.edit(1);
  await explorer.field("name").fill("Rob");
  await explorer.click("Save");
  await explorer.sees(".editor .problem", /No permission to update/);
}

await story(aLoginOpensTheViewInTheUrl, aLoginThatEndsLosesNoEdit, theNextUserSeesOnlyTheirShare);
