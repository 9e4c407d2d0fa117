// Calls each kind of function through wakanda-client, as it comes from npm, and meets the events.
// usage: node wakanda_code.js URL
"use strict";

const assert = require("node:assert/strict");
const { WakandaClient } = require("wakanda-client");

const keys = (collection) => collection.entities.map((entity) => entity._key).join(" ");

async function dataClassFunctions({ Loan }) {
  const values = [7, "D'Arcy (A&B)! *50%* 東京", { list: [true] }];
  assert.deepEqual(await Loan.echo(...values), values);
  const longest = await Loan.longest();
  assert.deepEqual([longest._key, longest.weeks, typeof longest.extend], ["4", 4, "function"]);
  assert.equal(keys(await Loan.of("ada")), "1 3");
  await assert.rejects(Loan.fail());
}

async function entityFunction({ Loan }) {
  const extended = await (await Loan.find(1)).extend(3);
  assert.deepEqual([extended._stamp, extended.days], [2, 10]);
}

async function collectionFunctions({ Book, Loan }) {
  const page = await Loan.query({ filter: "days > :1", params: [10], pageSize: 1 });
  assert.equal(await page.total(2), 2 * (21 + 14 + 28));
  assert.equal(await (await Loan.of("ada")).total(1), 10 + 14);

  const expanded = await Book.find(1, { select: "loans" });
  assert.equal(await expanded.loans.total(1), 10 + 21);
  const { loans } = await Book.find(3);
  await loans.fetch();
  assert.equal(await loans.total(1), 14);
}

async function events({ Loan }) {
  const blank = await Loan.create().recompute();
  assert.deepEqual([blank.days, blank.member, blank.weeks], [14, "NOBODY", 2]);
  const stored = await Loan.find(2);
  stored.days = 7;
  await stored.recompute();
  assert.deepEqual([stored.days, stored.member, stored.weeks], [7, "BEN", 1]);

  const saved = await Loan.create({ member: "dee" }).save();
  assert.deepEqual([saved.days, saved.member], [14, "dee"]);
  saved.days = 31;
  await assert.rejects(saved.save());
}

async function main(host) {
  const dataClasses = await new WakandaClient({ host }).getCatalog();
  for (const part of [dataClassFunctions, entityFunction, collectionFunctions, events]) {
    await part(dataClasses);
  }
}

main(process.argv[2]).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
