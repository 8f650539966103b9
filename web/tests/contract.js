// Holds answers to openapi.json. Every answer that any test gets passes through here.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import Ajv from "ajv/dist/2020.js";

export const spec = JSON.parse(readFileSync(new URL("../openapi.json", import.meta.url), "utf8"));

const ajv = new Ajv({ allowUnionTypes: true, strictRequired: false, keywords: ["components"] });
const validators = new Map();

/** The item itself, or that which it refers to. */
export const resolved = (item) =>
  item.$ref
    ? item.$ref
        .split("/")
        .slice(1)
        .reduce((at, key) => at[key], spec)
    : item;

export function checkSchema(schema, value) {
  if (!validators.has(schema)) {
    validators.set(schema, ajv.compile({ ...schema, components: spec.components }));
  }
  const validate = validators.get(schema);
  assert.ok(validate(value), `${ajv.errorsText(validate.errors)}: ${JSON.stringify(value)}`);
}

export function checkAnswer(method, target, { status, type, text }) {
  const path = target.split("?")[0];
  const pattern = Object.keys(spec.paths).find((each) =>
    each.endsWith("{name}") ? path.startsWith(each.replace("{name}", "")) : path === each,
  );
  const responses = spec.paths[pattern]?.[method.toLowerCase()]?.responses;
  const response = resolved(status === 200 ? responses[200] : spec.components.responses.Failure);
  if (status !== 200) assert.match(response.description, new RegExp(`\\b${status}\\b`));
  const content = response.content[type] ?? response.content["*/*"];
  assert.ok(content, `${method} ${pattern} is not described as giving ${type}`);
  if (type === "application/json") checkSchema(content.schema, JSON.parse(text));
}
