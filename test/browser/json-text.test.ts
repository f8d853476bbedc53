import fc from "fast-check";
import { expect, test } from "vitest";
import { indentJson, splitJsonArray } from "../../src/dashboard/text/json.ts";

const options = { seed: 1, numRuns: 300 };

test("JSON is indented as JSON.stringify would, but no token changes", () => {
  const indents = (value) => expect(indentJson(JSON.stringify(value), Infinity)).toBe(JSON.stringify(value, null, 2));
  fc.assert(
    fc.property(fc.jsonValue({ maxDepth: 6 }), (value) => void indents(value)),
    options,
  );
  expect(indentJson('{"a":1e999,"a":-0.10}', Infinity)).toBe('{\n  "a": 1e999,\n  "a": -0.10\n}');
  expect(indentJson("[".repeat(100_000) + "]".repeat(100_000), 1000).length).toBeLessThan(1100);
});

test("an array splits into its elements", () => {
  const splits = (values) =>
    expect(splitJsonArray(JSON.stringify(values))).toEqual(values.map((value) => JSON.stringify(value)));
  fc.assert(
    fc.property(fc.array(fc.jsonValue()), (values) => void splits(values)),
    options,
  );
});
