// The OpenAPI document of the unary calls.
import { paragraphsOf, paragraphsOfField } from "./comments.js";
import { allErrors } from "./errors.js";
import { conventions, formOf, referenceTo } from "./json-forms.js";

const json = (schema, more) => ({ "application/json": { schema, ...more } });
const describe = (paragraphs) => (paragraphs.length > 0 ? { description: paragraphs.join("\n\n") } : {});

const errorSchema = {
  type: "object",
  description: "Why a call failed.",
  required: ["code"],
  properties: { code: { type: "string", enum: allErrors.map(({ code }) => code) }, message: { type: "string" } },
};

export function openApiOf({ services }, version) {
  const unary = services
    .map((service) => ({ ...service, rpcs: service.rpcs.filter(({ kind }) => kind === "unary") }))
    .filter(({ rpcs }) => rpcs.length > 0);
  const types = typesUnder(unary.flatMap(({ rpcs }) => rpcs.flatMap(({ input, output }) => [input, output])));
  return {
    openapi: "3.1.0",
    info: { title: "Leasewire", version, ...describe(conventions), license: { name: "MIT" } },
    servers: [{ url: "/", description: "The broker that serves this document" }],
    security: [{ bearer: [] }, { apiKey: [] }],
    tags: unary.map(({ name, paragraphs }) => ({ name, ...describe(paragraphs) })),
    paths: Object.fromEntries(
      unary.flatMap(({ name, rpcs }) => rpcs.map((rpc) => [rpc.path, { post: operationOf(name, rpc) }])),
    ),
    components: {
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer" },
        apiKey: { type: "apiKey", in: "header", name: "x-api-key" },
      },
      responses: Object.fromEntries([
        ...[...Map.groupBy(allErrors, ({ httpStatus }) => httpStatus)]
          .filter(([status]) => unary.some(({ rpcs }) => rpcs.some((rpc) => statusesOf(rpc).includes(status))))
          .map(([status, errors]) => [`Error${status}`, failure(errors.map(({ code }) => code).join(" or "))]),
        ["OtherError", failure("Any other failure")],
      ]),
      schemas: { ...Object.fromEntries(types.map((type) => [type.name, schemaOf(type)])), Error: errorSchema },
    },
  };
}

const statusesOf = ({ errors }) => errors.map(({ httpStatus }) => httpStatus);
const failure = (description) => ({ description, content: json(referenceTo({ name: "Error" })) });

function operationOf(serviceName, rpc) {
  const shared = (name) => ({ $ref: `#/components/responses/${name}` });
  return {
    operationId: `${serviceName}_${rpc.name}`,
    tags: [serviceName],
    summary: rpc.name,
    ...describe([...rpc.paragraphs, `Callers: ${rpc.callers}.`]),
    ...(rpc.isPublic && { security: [] }),
    requestBody: { required: true, content: json(referenceTo(rpc.input), { example: rpc.example }) },
    responses: {
      200: { ...describe(paragraphsOf(rpc.output)), content: json(referenceTo(rpc.output)) },
      ...Object.fromEntries(statusesOf(rpc).map((status) => [status, shared(`Error${status}`)])),
      default: shared("OtherError"),
    },
  };
}

/** These messages and all the types that they hold, by name. */
function typesUnder(messages) {
  const types = new Set(messages);
  for (const { fields = [] } of types) {
    for (const { type } of fields.map(formOf)) if (type) types.add(type);
  }
  return [...types].sort((a, b) => a.name.localeCompare(b.name, "en"));
}

// No schema forbids other properties, since a later release may add fields to an answer.
function schemaOf(type) {
  if (type.kind === "enum") {
    const notes = type.values.flatMap((value) => paragraphsOf(value).map((text) => `\`${value.name}\`: ${text}`));
    return {
      type: "string",
      ...describe([...paragraphsOf(type), ...notes]),
      enum: type.values.map(({ name }) => name),
    };
  }
  const exclusions = type.oneofs.flatMap(({ fields }) =>
    fields.slice(0, -1).map(({ jsonName }, index) => {
      const later = fields.slice(index + 1).map((other) => ({ required: [other.jsonName] }));
      return [jsonName, { not: { anyOf: later } }];
    }),
  );
  return {
    type: "object",
    ...describe(paragraphsOf(type)),
    properties: Object.fromEntries(
      type.fields.map((field) => [field.jsonName, { ...fieldSchemaOf(field), ...describe(paragraphsOfField(field)) }]),
    ),
    ...(exclusions.length > 0 && { dependentSchemas: Object.fromEntries(exclusions) }),
  };
}

function fieldSchemaOf(field) {
  const { schema } = formOf(field);
  if (field.fieldKind === "list") return { type: "array", items: schema };
  return field.fieldKind === "map" ? { type: "object", additionalProperties: schema } : schema;
}
