// What people type: durations, rates, sizes and times.
import { timestampMs } from "@bufbuild/protobuf/wkt";
import { InvalidArgumentError } from "commander";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseRate } from "../../src/auth/rate-limiter.ts";
import { durationToMs, formatDuration, parseDuration } from "../../src/base/duration.ts";
import { maxDurationMs } from "../../src/base/limits.ts";
import { byteSize, integer } from "../../src/base/setting.ts";
import { fitText } from "../../src/base/text.ts";
import { decimal, priority, rate, span, time, timeOrAgo } from "../../src/cli/common/values.ts";
import { changeOf } from "../../src/dashboard/queues/settings-fields.ts";
import { InputError, Inputs, toTime } from "../../src/dashboard/text/inputs.ts";
import { anyText, check, mutated, patience, textOf, unlessRefused } from "./fuzz.ts";

const units = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const unit = fc.constantFrom(...Object.keys(units));
const typo = textOf([..."0123456789./ -+:smhdeTZ"], 2);

test("durations read as people type them", () => {
  const good = {
    0: 0,
    "250ms": 250,
    "30s": 30_000,
    "1.005s": 1005,
    "1.1h": 3_960_000,
    "1h30m": 5_400_000,
    " 1h 30M ": 5_400_000,
    "7d": 604_800_000,
  };
  for (const [text, ms] of Object.entries(good)) expect([text, parseDuration(text)]).toEqual([text, ms]);
  for (const text of ["", "5", "-1s", "1h30", "s", "1,5h", "1e3s", "5 minutes"])
    expect([text, parseDuration(text)]).toEqual([text, undefined]);
});

test("a fraction of a millisecond keeps its last nanosecond", () => {
  expect(span("1.005ms")).toMatchObject({ seconds: 0n, nanos: 1_005_000 });
});

test("a duration is exact, and reads back as it was written", patience, async () => {
  const part = fc.tuple(fc.nat(999_999), unit).map(([thousandths, name]) => ({
    text: name === "ms" ? `${thousandths}ms` : `${(thousandths / 1000).toFixed(3)}${name}`,
    ms: name === "ms" ? thousandths : thousandths * (units[name] / 1000),
  }));
  await check(1000, fc.array(part, { minLength: 1, maxLength: 4 }), fc.constantFrom("", " "), (parts, gap) => {
    expect(parseDuration(parts.map(({ text }) => text).join(gap))).toBe(parts.reduce((sum, { ms }) => sum + ms, 0));
  });
  await check(1000, fc.nat(maxDurationMs), (ms) => {
    expect(durationToMs(span(formatDuration(ms)))).toBe(ms);
  });
});

/** As [count, milliseconds], from the CLI, the dashboard and the broker's setting. */
async function ratesOf(text) {
  const ofQueue = (limit) => limit && [limit.starts, durationToMs(limit.interval)];
  const inForm = () => changeOf(new Inputs([["rate_limit", text]]), { rate_limit: "" }).settings.rateLimit;
  const ofCalls = parseRate(text.trim());
  return [
    ofQueue(await unlessRefused(InvalidArgumentError, () => rate(text))),
    ofQueue(await unlessRefused(InputError, inForm)),
    ofCalls && [ofCalls.calls, ofCalls.intervalMs],
  ];
}

test.for([
  ["5/10m", [5, 600_000]],
  ["5 / S", [5, 1000]],
  ["5/1h30m", [5, 5_400_000]],
  ["5/.5s", undefined],
  ["5/m30s", undefined],
  ["5/0s", undefined],
])("the rate %s means the same everywhere", async ([text, expected]) => {
  expect(await ratesOf(text)).toEqual([expected, expected, expected]);
});

test("a rate is a count and a duration, or it is refused", patience, async () => {
  const valid = fc
    .tuple(fc.integer({ min: 1, max: 9999 }), fc.constantFrom("", "1", "10", "1.5"), unit)
    .map(([count, amount, name]) => `${count}/${amount}${name}`);
  await check(2000, fc.oneof(valid, mutated(valid, typo)), async (text) => {
    const [count, interval, ...more] = text.split("/").map((part) => part.trim());
    fc.pre(interval !== undefined);
    const ms = units[interval] ?? parseDuration(interval);
    const expected =
      more.length === 0 && /^\d{1,9}$/.test(count) && ms && ms <= maxDurationMs
        ? [+count, expect.closeTo(ms, 5)]
        : undefined;
    const isCallRate = expected?.[0] > 0 && ms >= units.s && ms <= units.d;
    expect(await ratesOf(text)).toEqual([expected, expected, isCallRate ? expected : undefined]);
  });
});

test("a size is its number times its unit", patience, async () => {
  const sizes = { "": 1, B: 1, kB: 1000, KiB: 1024, MB: 1e6, MiB: 2 ** 20, K: Number.NaN, mbi: Number.NaN };
  await check(500, fc.nat(5000), fc.constantFrom(...Object.keys(sizes)), fc.constantFrom("", " "), (n, name, gap) => {
    const bytes = n * sizes[name];
    expect(byteSize(1, 2 ** 30).safeParse(n + gap + name).data).toBe(
      bytes >= 1 && bytes <= 2 ** 30 ? bytes : undefined,
    );
  });
});

test("a number that is accepted is the one that was typed", patience, async () => {
  const typed = fc.oneof(
    mutated(fc.integer().map(String), typo),
    anyText,
    fc.nat(400).map((n) => "9".repeat(n)),
  );
  await check(1000, typed, async (text) => {
    for (const parse of [decimal, priority, (given) => integer(-1000, 1e9).safeParse(given).data]) {
      const value = await unlessRefused(InvalidArgumentError, () => parse(text));
      if (value !== undefined) expect([value, Number.isFinite(value)]).toEqual([Number(text), true]);
    }
  });
});

/** In milliseconds, from the CLI's two options and the dashboard. */
async function timesOf(text) {
  const read = [
    await unlessRefused(InvalidArgumentError, () => time(text)),
    await unlessRefused(InvalidArgumentError, () => timeOrAgo(text)),
    await unlessRefused(InputError, () => toTime("at", text, Number)),
  ];
  return read.map((timestamp) => timestamp && timestampMs(timestamp));
}

test.for([
  ["1970-01-01T00:00Z", 0],
  ["2030-01-31 09:30+01:00", Date.UTC(2030, 0, 31, 8, 30)],
  ["2030-02-30", undefined],
  ["2030-02-30T00:00Z", undefined],
  ["2030-", undefined],
])("the time %s means the same everywhere", async ([text, expected]) => {
  expect(await timesOf(text)).toEqual([expected, expected, expected]);
});

test("a time is the one that its fields name, or it is refused", patience, async () => {
  const fields = fc.tuple(fc.integer({ min: 1971, max: 9999 }), ...[13, 32, 23, 61, 61, 14].map((max) => fc.nat(max)));
  await check(1000, fields, fc.constantFrom("T", " "), async ([year, ...rest], gap) => {
    const [month, day, hour, minute, second, offset] = rest;
    const [mm, dd, hh, min, ss, zone] = rest.map((value) => String(value).padStart(2, "0"));
    const date = new Date(Date.UTC(year, month - 1, day, hour, minute, second));
    const isReal = date.getUTCMonth() === month - 1 && date.getUTCDate() === day && minute < 60 && second < 60;
    const expected = isReal ? date - offset * units.h : undefined;
    expect(await timesOf(`${year}-${mm}-${dd}${gap}${hh}:${min}:${ss}+${zone}:00`)).toEqual([
      expected,
      expected,
      expected,
    ]);
  });
});

test("fitted text is storable, within its bound, and unchanged if it was so already", patience, async () => {
  await check(500, anyText, fc.integer({ min: 3, max: 100 }), (text, maxBytes) => {
    const isFit = (value) => value.isWellFormed() && !value.includes("\0") && Buffer.byteLength(value) <= maxBytes;
    const fitted = fitText(text, maxBytes);
    expect([isFit(fitted), fitted === text]).toEqual([true, isFit(text)]);
  });
});
