// Logs in with wakanda-client, uploads a picture and a BLOB, clears the BLOB, and logs out.
// usage: node wakanda_login.js URL PASSWORD PICTURE
"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const { WakandaClient } = require("wakanda-client");

async function main(host, password, picturePath) {
  const client = new WakandaClient({ host });
  const { directory } = client;
  assert.equal(await directory.getCurrentUser(), null);
  assert.equal(await directory.login("ada", "wrong"), false);
  assert.equal(await directory.login("ada", password), true);
  assert.equal((await directory.getCurrentUser()).userName, "ada");
  assert.equal(await directory.getCurrentUserBelongsTo("editor"), true);
  assert.equal(await directory.getCurrentUserBelongsTo("admin"), false);

  const { Employee } = await client.getCatalog();
  const employee = await Employee.create({ name: "Dee", salary: 19.99 }).save();
  const picture = Object.assign(fs.readFileSync(picturePath), { type: "image/png" });
  await employee.photo.upload(picture);
  await employee.contract.upload(Buffer.from("signed"));
  assert.match(employee.contract.uri, /\/contract\?/);
  await employee.contract.delete();
  assert.equal(employee.contract.uri, null);

  assert.equal(await directory.logout(), true);
  await assert.rejects(Employee.find(employee.ID));
  console.log(employee.photo.uri);
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
