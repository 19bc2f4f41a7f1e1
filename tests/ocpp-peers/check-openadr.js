// Usage: node check-openadr.js OPENAPI.yaml REPLIES.json
// Prints a list of the replies that the OpenAPI file does not allow. One with no status is a request.
import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import YAML from 'yaml';

const [specification, replies] = process.argv.slice(2).map((path) => readFileSync(path, 'utf8'));

// In OpenAPI 3.0 exclusiveMaximum is a flag on maximum. In JSON Schema it is the number.
const { paths, components } = YAML.parse(specification, (_, schema) =>
  (schema?.exclusiveMaximum === true ? { ...schema, exclusiveMaximum: schema.maximum } : schema));
const ajv = addFormats(new Ajv({ strict: false }));
const checks = new Map();

function faultOf({ method, path, status, body }) {
  const listed = status ? paths[path]?.[method]?.responses[status] : paths[path]?.[method]?.requestBody;
  const response = listed?.$ref ? components.responses[listed.$ref.split('/').pop()] : listed;
  if (!response) {
    return `${method} ${path} has no reply ${status}`;
  }

  if (!checks.has(response)) {
    checks.set(response, ajv.compile({ ...response.content['application/json'].schema, components }));
  }

  const check = checks.get(response);
  return check(body) ? null : ajv.errorsText(check.errors);
}

const faults = JSON.parse(replies).map((each, reply) => ({ reply, fault: faultOf(each) }));
console.log(JSON.stringify(faults.filter(({ fault }) => fault !== null)));
