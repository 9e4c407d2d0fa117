// The calculated attributes of harness/declared.py: shown, sorted, followed and edited.

import assert from "node:assert/strict";
import { rest, story } from "../explorer.mjs";

async function theyAreColumnsLikeAnyOther(explorer) {
  await explorer.open({ dataclass: "Company" });
  await explorer.seesColumn("since", "2021-03-09", "2021-03-09");
  await explorer.seesColumn("best", "Employee 1", "Employee 3");
  await explorer.seesColumn("paid", "paid", "paid");
  await explorer.sortBy("title");
  await explorer.sees("[aria-sort=ascending] .name", "title");
  await explorer.sortBy("title");
  await explorer.seesColumn("title", "Borealis", "Acme");
}

async function aToOneIsFollowed(explorer) {
  await explorer.row(1).getByRole("link", { name: "Employee 3" }).click();
  await explorer.seesColumn("name", "Cyd");
}

async function onlyOneWithASetterIsEdited(explorer) {
  await explorer.open({ dataclass: "Company" });
  await explorer.seesColumn("title", "Acme", "Borealis");
  await explorer.edit(1);
  assert.equal(await explorer.field("since").count(), 0);
  await explorer.field("title").fill("Cobalt");
  await explorer.save();
  assert.equal((await rest("Company(1)")).name, "Cobalt");
}

await story(theyAreColumnsLikeAnyOther, aToOneIsFollowed, onlyOneWithASetterIsEdited);
