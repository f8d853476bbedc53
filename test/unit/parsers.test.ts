import fc from "fast-check";
import { expect, test } from "vitest";
import { formatDuration, parseDuration } from "../../src/base/duration.ts";
import { fitText } from "../../src/base/text.ts";
import { createNonce, formatToken, parseToken } from "../../src/leasing/token.ts";
import { everyQueue } from "../../src/queues/queue-scope.ts";

const seeded = { seed: 7470, numRuns: 500 };
const anyText = fc.string({
  unit: fc.oneof(fc.constantFrom("\0", "\ud800", "😀", "é", "a"), fc.string({ unit: "binary", maxLength: 1 })),
  maxLength: 60,
});

test("durations read as people type them", () => {
  const good = {
    0: 0,
    "250ms": 250,
    "30s": 30_000,
    "1.5h": 5_400_000,
    "1h30m": 5_400_000,
    " 1h 30M ": 5_400_000,
    "7d": 604_800_000,
  };
  for (const [text, ms] of Object.entries(good)) expect([text, parseDuration(text)]).toEqual([text, ms]);
  for (const text of ["", "5", "-1s", "1h30", "s", "1,5h", "1e3s", "5 minutes"])
    expect([text, parseDuration(text)]).toEqual([text, undefined]);
  fc.assert(
    fc.property(fc.nat(), (ms) => Math.round(parseDuration(formatDuration(ms))) === ms),
    seeded,
  );
});

test("fitted text is storable, within its bound, and unchanged if it was so already", () => {
  const property = fc.property(anyText, fc.integer({ min: 3, max: 100 }), (text, maxBytes) => {
    const isFit = (value) => value.isWellFormed() && !value.includes("\0") && Buffer.byteLength(value) <= maxBytes;
    const fitted = fitText(text, maxBytes);
    return isFit(fitted) && (fitted === text) === isFit(text);
  });
  fc.assert(property, seeded);
});

test("a token reads back as its lease, and a damaged one never reads as the same lease", () => {
  const lease = fc.record({ id: fc.uuid(), queue: fc.stringMatching(/^[\w./-]{1,40}$/) });
  const property = fc.property(lease, fc.nat(), anyText, (fields, at, damage) => {
    const expected = { ...fields, nonce: createNonce() };
    const token = formatToken(expected);
    expect(parseToken(token, everyQueue)).toEqual(expected);
    const damaged = token.slice(0, at % token.length) + damage + token.slice((at % token.length) + 1);
    const parsed = parseToken(damaged, everyQueue);
    expect(parsed && formatToken(parsed)).toBeOneOf([undefined, damaged]);
  });
  fc.assert(property, seeded);
});
