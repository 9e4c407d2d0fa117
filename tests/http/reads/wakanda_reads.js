// Uses harness/trades.py through wakanda-client, as it comes from npm.
// usage: node wakanda_reads.js URL
"use strict";

const assert = require("node:assert/strict");
const { WakandaClient } = require("wakanda-client");

const keys = (collection) => collection.entities.map((entity) => entity._key ?? "-").join(" ");

async function catalog(client) {
  const some = await client.getCatalog(["Company", "Employee"]);
  assert.deepEqual(Object.keys(some), ["Company", "Employee"]);
  assert.equal(some.Company.collectionName, "CompanyCollection");
  assert.deepEqual(
    some.Company.attributes.map((attribute) => attribute.name),
    ["ID", "name", "city", "founded", "employees"],
  );
  await assert.rejects(client.getCatalog(["Plumber"]));
  return client.getCatalog();
}

async function find({ Company, Employee, Sample, Tag }) {
  const employee = await Employee.find(3);
  assert.deepEqual(
    [employee._stamp, employee.lastName, employee.salary, employee.employerName],
    [3, "Zoë", 41000.5, "Boréal"],
  );
  assert.equal(employee.extra.langs[0].code, "en");
  assert.deepEqual((await Company.find(1)).founded, new Date("2021-03-09"));
  assert.equal((await Company.find(4)).founded, null);
  assert.deepEqual((await Sample.find(1)).instant, new Date("2021-03-09T08:30:00Z"));
  for (const code of ["a/b", "x)y", "a+b", "Zoë"]) assert.equal((await Tag.find(code)).code, code);
  await assert.rejects(Employee.find(77));
}

async function query({ Company, Employee }) {
  for (const [filter, params, found] of [
    ["salary > :1 && employer.city == :2", [40000, "Ghent"], "7 1"],
    ["lastName == :1", ["Ok*"], "1"],
    ["lastName == :1", ["D'Arcy"], "4"],
    ["lastName == :1", ["Zoë"], "3 6"],
    ["lastName === :1", ["a+b@x.io"], "8"],
    ["employer.name == :1", ["Delta & Co"], "7 8"],
    ["lastName == :1", ["50%"], ""],
  ]) {
    assert.equal(keys(await Employee.query({ filter, params, orderBy: "salary desc" })), found);
  }
  const params = [new Date("2005-01-02")];
  assert.equal(keys(await Company.query({ filter: "founded <= :1", params })), "2 3");
  await assert.rejects(Employee.query({ filter: "colour == red" }));
}

async function paging({ Employee }) {
  const page = await Employee.query({ orderBy: "ID desc", pageSize: 3 });
  assert.deepEqual([keys(page), page._count], ["8 7 6", 8]);
  assert.equal(keys(await page.prevPage()), "8 7 6");
  assert.equal(keys(await page.nextPage()), "5 4 3");
  assert.equal(keys(await page.more()), "5 4 3 2 1");
  assert.equal(keys(await page.fetch({ start: 7, pageSize: 3 })), "1");
}

async function relations({ Box, Company, Employee }) {
  const expanded = await Employee.find(1, { select: "employer.employees" });
  assert.equal(expanded.employer.name, "Acme");
  assert.equal(keys(expanded.employer.employees), "1 2");
  const companies = await Company.query({ select: "employees" });
  assert.deepEqual(
    companies.entities.map((company) => keys(company.employees)),
    ["1 2", "3 4", "7 8", ""],
  );

  const { employer } = await Employee.find(3);
  assert.equal(employer._deferred, true);
  assert.equal((await employer.fetch()).name, "Boréal");
  assert.equal(keys(await employer.employees.fetch()), "3 4");
  assert.equal((await Employee.find(6)).employer, null);

  const items = await (await Box.find(1)).items.fetch({ pageSize: 2 });
  assert.deepEqual([keys(await items.nextPage()), items._count], ["3 4", 130]);
}

async function save({ Company, Employee }) {
  const employer = Company.create({ name: "Elm" });
  employer.founded = new Date("2020-01-02");
  await employer.save();
  assert.deepEqual((await Company.find(employer.ID)).founded, new Date("2020-01-02"));
  const lastName = "D'Arcy (A&B + C)! *50%* %20 東京";
  const employee = await Employee.create({ lastName, employer }).save();
  assert.deepEqual([employee.ID, employee._stamp, employee.lastName], [9, 1, lastName]);
  assert.equal((await employee.save())._stamp, 1);

  const stale = await Employee.find(9);
  employee.salary = 19.99;
  assert.equal((await employee.save())._stamp, 2);
  stale.salary = 1;
  await assert.rejects(stale.save());
  assert.equal((await Employee.find(9)).salary, 19.99);
}

async function hole({ Employee }) {
  const set = await Employee.query({ filter: "ID < 4" });
  await set.entities[1].delete();
  await assert.rejects(Employee.find(2));
  assert.deepEqual([keys(await set.fetch()), set._count], ["1 - 3", 3]);
}

async function main(host) {
  const dataClasses = await catalog(new WakandaClient({ host }));
  for (const part of [find, query, paging, relations, save, hole]) await part(dataClasses);
}

main(process.argv[2]).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
