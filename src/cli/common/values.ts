// Parsers for what people type after an option.
import type { DescEnum } from "@bufbuild/protobuf";
import { type Duration, type Timestamp, timestampFromMs } from "@bufbuild/protobuf/wkt";
import { InvalidArgumentError } from "commander";
import { msToDuration, parseDuration } from "../../base/duration.ts";
import { maxDurationMs } from "../../base/limits.ts";
import { readRate } from "../../base/rate.ts";
import { integer, parsed } from "../../base/setting.ts";
import { parseTime } from "../../base/time-text.ts";
import { parserOf } from "./client-command.ts";
import { nameOf } from "./format.ts";

const maxInt32 = 2 ** 31 - 1;

export const wholeNumber = (min: number, max = maxInt32): ((text: string) => number) => parserOf(integer(min, max));

export const decimal = parserOf(
  parsed("a number such as 1.5", (text) => (/^\d{1,15}(\.\d+)?$/.test(text) ? Number(text) : undefined)),
);

/** An empty one is most likely a shell variable that was not set. */
export function someText(text: string): string {
  if (text === "") throw new InvalidArgumentError("It may not be empty.");
  return text;
}

export const rate: (text: string) => { starts: number; interval: Duration } = parserOf(
  parsed("a rate such as 100/s or 5/10m, or 0 for none", (text) => {
    const { count: starts, intervalMs = starts === 0 ? 1000 : undefined } = readRate(text) ?? {};
    return starts !== undefined && intervalMs ? { starts, interval: msToDuration(intervalMs) } : undefined;
  }),
);

/** A group's name may have an equals sign in it. */
export function groupAndLimit(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const [, group, limit] = /^(.+)=(\d{1,9})$/s.exec(text) ?? [];
  if (group === undefined) throw new InvalidArgumentError("It must be like acme=10.");
  return { ...earlier, [group]: Number(limit) };
}

export const trueOrFalse = parserOf(
  parsed("true or false", (text) => (/^(true|false)$/.test(text) ? text === "true" : undefined)),
);

export const span: (text: string) => Duration = parserOf(
  parsed("a duration such as 500ms, 30s, 5m or 1h30m", (text) => {
    const ms = parseDuration(text);
    return ms === undefined || ms > maxDurationMs ? undefined : msToDuration(ms);
  }),
);

const namedPriorities = new Map([
  ["low", -10],
  ["normal", 0],
  ["high", 10],
  ["critical", 100],
]);

export const priority = parserOf(
  parsed("a whole number, or low, normal, high or critical", (text) => {
    const value = /^[+-]?\d+$/.test(text) ? Number(text) : namedPriorities.get(text.toLowerCase());
    return value !== undefined && Math.abs(value) <= maxInt32 ? value : undefined;
  }),
);

const timeExample = "a time such as 2030-01-31, '2030-01-31 09:30' or 2030-01-31T09:30:00Z";

export const time: (text: string) => Timestamp = parserOf(parsed(timeExample, parseTime).transform(timestampFromMs));

export const timeOrAgo: (text: string) => Timestamp = parserOf(
  parsed(`${timeExample}, or a duration ago such as 2h`, (text) => {
    const ago = parseDuration(text);
    return ago === undefined ? parseTime(text) : Math.max(0, Math.round(Date.now() - ago));
  }).transform(timestampFromMs),
);

export function enumValue(schema: DescEnum): (text: string) => number {
  const numbers = new Map(schema.values.slice(1).map(({ number }) => [nameOf(schema, number), number]));
  return parserOf(parsed(`one of ${[...numbers.keys()].join(", ")}`, (text) => numbers.get(text.toLowerCase())));
}

/** For an option that may be repeated. */
export function each<Value>(parse: (text: string) => Value): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

export function keyAndValue(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InvalidArgumentError("It must be like key=value.");
  return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
}
