// Reads what was typed into a form. An empty field is undefined, and a wrong one throws an error that names it.
import { type Duration, type Timestamp, timestampFromMs } from "@bufbuild/protobuf/wkt";
import { msToDuration, parseDuration } from "../../base/duration.ts";
import { maxDurationMs } from "../../base/limits.ts";
import { parseTime } from "../../base/time-text.ts";

import { formatPairs } from "./format.ts";

const maxInt32 = 2 ** 31 - 1;

export class InputError extends Error {
  readonly field: string;

  /** `problem` follows the field's label, as in "must be a number". */
  constructor(field: string, problem: string) {
    super(problem);
    this.field = field;
  }
}

export function splitPair(field: string, line: string, at = line.indexOf("=")): [string, string] {
  if (at < 1) throw new InputError(field, `must be like key=value, and "${line.slice(0, 40)}" is not`);
  return [line.slice(0, at), line.slice(at + 1)];
}

export function toInteger(field: string, text: string, least = 0): number {
  if (/^[+-]?\d+$/.test(text) && Number(text) >= least && Number(text) <= maxInt32) return Number(text);
  throw new InputError(field, `must be a whole number from ${least} to ${maxInt32}`);
}

export function toDuration(field: string, text: string): Duration {
  const ms = parseDuration(text);
  if (ms !== undefined && ms <= maxDurationMs) return msToDuration(ms);
  throw new InputError(field, "must be a duration such as 500ms, 30s, 5m or 1h30m");
}

/** A time, or else a duration that `fromDuration` makes one of. A time with no zone is local. */
export function toTime(field: string, text: string, fromDuration: (ms: number) => number): Timestamp {
  const duration = parseDuration(text);
  const ms = duration === undefined ? parseTime(text) : fromDuration(duration);
  if (ms === undefined)
    throw new InputError(field, "must be a duration such as 2h, or a time such as 2030-01-31 09:30");
  return timestampFromMs(Math.max(0, Math.round(ms)));
}

export class Inputs {
  readonly #data: Map<string, FormDataEntryValue>;

  constructor(entries: Iterable<[string, FormDataEntryValue]>) {
    this.#data = new Map(entries);
  }

  /** The same, with all other fields empty. */
  only(names: string[]): Inputs {
    return new Inputs([...this.#data].filter(([name]) => names.includes(name)));
  }

  raw(name: string): string {
    return String(this.#data.get(name) ?? "");
  }

  text(name: string): string {
    return this.raw(name).trim();
  }

  parsed<Value>(name: string, parse: (name: string, text: string) => Value): Value | undefined {
    return this.text(name) === "" ? undefined : parse(name, this.text(name));
  }

  integer(name: string, least = 0): number | undefined {
    return this.parsed(name, (_, text) => toInteger(name, text, least));
  }

  decimal(name: string): number | undefined {
    return this.parsed(name, (_, text) => {
      if (!/^\d+(\.\d+)?$/.test(text)) throw new InputError(name, "must be a number such as 1.5");
      return Number(text);
    });
  }

  duration(name: string): Duration | undefined {
    return this.parsed(name, toDuration);
  }

  boolean(name: string): boolean | undefined {
    return this.parsed(name, (_, text) => text === "true");
  }

  list(name: string): string[] {
    return this.text(name).match(/[^\s,]+/g) ?? [];
  }

  lines(name: string): string[] {
    return this.raw(name)
      .split(/\r?\n/)
      .filter((line) => line.trim() !== "");
  }

  /** `before` is what the field started with. It may have line breaks, which would not survive being read. */
  pairs(name: string, before: Record<string, string> = {}): Record<string, string> {
    if (this.raw(name) === formatPairs(before).replace(/\r\n?/g, "\n")) return before;
    return Object.fromEntries(this.lines(name).map((line) => splitPair(name, line)));
  }

  retryPolicy() {
    return {
      maxAttempts: this.integer("retry.max_attempts", 1),
      initialBackoff: this.duration("retry.initial_backoff"),
      maxBackoff: this.duration("retry.max_backoff"),
      multiplier: this.decimal("retry.multiplier"),
    };
  }
}
