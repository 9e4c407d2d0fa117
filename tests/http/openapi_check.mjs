// Checks an OpenAPI description, and values against schemas in it.
//
// Standard input has {"description":…,"checks":[{"pointer":[…],"value":…}]}. Standard output gets
// what is wrong with each value, or null.

import assert from "node:assert/strict";
import { json } from "node:stream/consumers";
import { Validator } from "@seriousme/openapi-schema-validator";
import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";

/** The schemas allow further members, as a client's should. Here none may go undescribed. */
function forbidUndescribed(schema) {
  const parts = [schema.items, schema.additionalProperties, ...schema.anyOf ?? [],
    ...Object.values(schema.properties ?? {})].filter((part) => typeof part === "object");
  for (const part of parts) {
    if (part.$ref || part.properties || part.allOf) part.unevaluatedProperties = false;
    forbidUndescribed(part);
  }
}

const { description, checks } = await json(process.stdin);
const validator = new Validator();
assert.deepEqual(await validator.validate(structuredClone(description)), { valid: true });
validator.resolveRefs();

const ajv = addFormats(new Ajv({ strictTypes: false, inlineRefs: false }));
ajv.addVocabulary(Object.keys(description));
for (const schema of Object.values(description.components.schemas)) {
  assert.ok(ajv.validateSchema(schema), ajv.errorsText());
  forbidUndescribed(schema);
}
const schemaAt = (pointer) => pointer.reduce((parent, name) => parent[name], description);
for (const { pointer } of checks) forbidUndescribed({ items: schemaAt(pointer) });
ajv.addSchema(description, "api");

const escape = (name) => encodeURIComponent(name.replaceAll("~", "~0").replaceAll("/", "~1"));
console.log(JSON.stringify(checks.map(({ pointer, value }) =>
  ajv.validate(`api#/${pointer.map(escape).join("/")}`, value) ? null : ajv.errorsText())));
