// How each type of field looks in JSON: its name in the page, and its JSON Schema.
import { ScalarType } from "@bufbuild/protobuf";

const int32 = { label: "integer", schema: { type: "integer", format: "int32" } };

const scalars = {
  [ScalarType.STRING]: { label: "string", schema: { type: "string" } },
  [ScalarType.BOOL]: { label: "boolean", schema: { type: "boolean" } },
  [ScalarType.DOUBLE]: { label: "number", schema: { type: "number", format: "double" } },
  [ScalarType.INT32]: int32,
  [ScalarType.UINT32]: { ...int32, schema: { type: "integer", format: "int64", minimum: 0, maximum: 2 ** 32 - 1 } },
  [ScalarType.INT64]: {
    label: "int64",
    form: 'A whole number in a string, such as `"12"`. A request may leave out the quotes.',
    schema: { type: "string", format: "int64", pattern: "^-?[0-9]+$" },
  },
  [ScalarType.BYTES]: {
    label: "bytes",
    form: 'Base64, such as `"aGk="`.',
    schema: { type: "string", format: "byte", contentEncoding: "base64" },
  },
};

const wellKnown = {
  "google.protobuf.Duration": {
    label: "duration",
    form: 'Seconds with an s, such as `"90s"` or `"0.25s"`.',
    schema: { type: "string", pattern: "^-?[0-9]+(\\.[0-9]{1,9})?s$" },
  },
  "google.protobuf.Timestamp": {
    label: "timestamp",
    form: 'RFC 3339, such as `"2030-01-31T09:30:00Z"`.',
    schema: { type: "string", format: "date-time" },
  },
  "google.protobuf.Value": { label: "any JSON", form: "An object, an array or any other JSON value.", schema: {} },
};

/** The forms that a reader could not guess. */
export const explainedForms = [...Object.values(wellKnown), ...Object.values(scalars)].filter(({ form }) => form);

/** The form of a field's value, or of each value in its list or map. It has a `type` if that is one of the API's. */
export function formOf(field) {
  const type = field.message ?? field.enum;
  if (type?.typeName.startsWith("leasewire.")) return { label: type.name, schema: referenceTo(type), type };
  const form = type ? wellKnown[type.typeName] : scalars[field.scalar];
  if (!form) throw new Error(`${field} has a type that scripts/api-reference/json-forms.js lacks`);
  return form;
}

export function referenceTo({ name }) {
  return { $ref: `#/components/schemas/${name}` };
}

export const conventions = [
  "A unary call is a POST of JSON to the RPC's path, with `content-type: application/json`. The same port speaks gRPC and gRPC-Web, and has server reflection.",
  "Where authentication is on, send an API key or an access token as `authorization: Bearer TOKEN` or `x-api-key: TOKEN`.",
  "Answers name fields in camelCase, and leave out those that are empty, zero or false, unless the field is marked optional or excludes others. Requests may also use the snake_case names of the protos, as the descriptions do. An unknown field is an error.",
  'A failure has an HTTP status and a body such as `{"code": "not_found", "message": "…"}`. One with the header `retry-after-ms` was not carried out, and may be sent again after that many milliseconds.',
];
