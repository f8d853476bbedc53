// The skimmer must let through what the real parsers read, and must never see less in a request than they build.
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import fc from "fast-check";
import { expect, test } from "vitest";
import { BrokerError } from "../../src/base/errors.ts";
import { EnqueueBatchRequestSchema as schema } from "../../src/gen/leasewire/v1/broker_pb.ts";
import { checkBinaryShape, checkJsonShape } from "../../src/server/calls/request-shape.ts";
import { check, mutated, patience, textOf, unlessRefused } from "./fuzz.ts";

const passes = async (skim) => (await unlessRefused(BrokerError, () => skim() ?? true)) ?? false;
const tricky = textOf([...'"\\{}[],é'], 4);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    tricky,
    fc.integer(),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(tricky, tie("value"), { maxKeys: 3 }),
  ),
}));

function measure(parsed) {
  if (typeof parsed !== "object" || parsed === null) return { weight: 0, depth: 0 };
  const inner = Object.values(parsed).map(measure);
  const own = (Array.isArray(parsed) ? 2 : 10) + Math.max(0, inner.length - 1);
  return {
    weight: inner.reduce((sum, { weight }) => sum + weight, own),
    depth: 1 + Math.max(0, ...inner.map(({ depth }) => depth)),
  };
}

test("JSON is weighed and sounded as JSON.parse sees it", patience, async () => {
  await check(1000, value, fc.constantFrom(0, 1, 97, 99, 100), async (inner, levels) => {
    const text = "[".repeat(levels) + JSON.stringify(inner, null, levels % 2) + "]".repeat(levels);
    const { weight, depth } = measure(JSON.parse(text));
    expect(await passes(() => checkJsonShape(Buffer.from(text), weight))).toBe(depth <= 100);
    expect(await passes(() => checkJsonShape(Buffer.from(text), weight - 1))).toBe(false);
  });
});

const word = fc.string({ maxLength: 4 });
const request = fc
  .array(
    fc.record(
      {
        queue: word,
        priority: fc.integer(),
        metadata: fc.dictionary(word, word, { maxKeys: 3 }),
        dependsOn: fc.array(word, { maxLength: 3 }),
        retry: fc.record({ multiplier: fc.double(), maxBackoff: fc.constant({ nanos: 1 }) }),
      },
      { requiredKeys: [] },
    ),
    { maxLength: 4 },
  )
  .map((jobs) => Buffer.from(toBinary(schema, create(schema, { jobs }))));

/** The least that a parsed request must weigh. */
const leastWeightOf = ({ jobs }) =>
  jobs.reduce(
    (sum, job) => sum + 10 + Object.keys(job.metadata).length + job.dependsOn.length + (job.retry ? 10 : 0),
    0,
  );

async function expectNoBlindSpot(bytes) {
  if (!(await passes(() => checkBinaryShape(schema, bytes, Infinity)))) return;
  const parsed = await unlessRefused(Error, () => fromBinary(schema, bytes));
  const weight = parsed ? leastWeightOf(parsed) : 0;
  if (weight > 0) expect(await passes(() => checkBinaryShape(schema, bytes, weight - 1))).toBe(false);
}

test("a valid binary request passes, and a damaged one hides nothing from the skimmer", patience, async () => {
  await check(300, request, async (bytes) => {
    checkBinaryShape(schema, bytes, 10 * bytes.length);
    await expectNoBlindSpot(bytes);
  });
  const byte = fc.oneof(fc.nat(20), fc.nat(255)).map((code) => String.fromCharCode(code));
  const damaged = mutated(
    request.map((bytes) => bytes.toString("latin1")),
    fc.string({ unit: byte, maxLength: 2 }),
  );
  await check(2000, damaged, (text) => expectNoBlindSpot(Buffer.from(text, "latin1")));
});

test("an unknown field in a map's entry hides nothing from the skimmer", patience, async () => {
  const { jobs } = schema.field;
  const delimited = (number, bytes) => new BinaryWriter().tag(number, WireType.LengthDelimited).bytes(bytes).finish();
  const entryField = fc.tuple(
    fc.integer({ min: 1, max: 4 }),
    fc.oneof(request, fc.uint8Array({ max: 20, maxLength: 6 })),
  );
  await check(1000, fc.array(entryField, { maxLength: 3 }), request, (fields, rest) => {
    const entry = Buffer.concat(fields.map(([number, bytes]) => delimited(number, bytes)));
    const job = delimited(jobs.message.field.metadata.number, entry);
    return expectNoBlindSpot(Buffer.concat([delimited(jobs.number, job), rest]));
  });
});
