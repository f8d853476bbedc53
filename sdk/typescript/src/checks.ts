// Options are checked before they are encoded, so that one bad job cannot fail the batch that it joins.
import type { Duration } from "@bufbuild/protobuf/wkt";
import { invalidArgument } from "./errors.ts";

const maxInt32 = 2 ** 31 - 1;
/** setTimeout fires at once above this. */
export const maxTimerMs = maxInt32;

export function checkInteger(name: string, value: number, min = -maxInt32 - 1, max = maxInt32): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw invalidArgument(`${name} is ${value}; it must be a whole number from ${min} to ${max}`);
}

export function checkMs(name: string, ms: number): number {
  if (typeof ms === "number" && ms >= 0 && ms <= Number.MAX_SAFE_INTEGER) return ms;
  throw invalidArgument(`${name} is ${ms}; it must be a number of milliseconds, 0 or more`);
}

export function checkString(name: string, value: string | undefined): string {
  if (value === undefined) return "";
  if (typeof value !== "string") throw invalidArgument(`${name} must be a string, not ${typeof value}`);
  // Encoding would silently turn it into U+FFFD.
  if (/\p{Surrogate}/u.test(value)) throw invalidArgument(`${name} contains half of a UTF-16 surrogate pair`);
  return value;
}

export function checkStringMap(name: string, map: Record<string, string> = {}): Record<string, string> {
  for (const key in map) {
    checkString(`a key of ${name}`, key);
    if (map[key] === undefined) throw invalidArgument(`${name}.${key} must be a string, not undefined`);
    checkString(`${name}.${key}`, map[key]);
  }
  return map;
}

export function toDuration(name: string, ms: number | undefined): Duration | undefined {
  if (ms === undefined) return undefined;
  const seconds = Math.floor(checkMs(name, ms) / 1000);
  const nanos = Math.floor((ms - seconds * 1000) * 1e6);
  return { $typeName: "google.protobuf.Duration", seconds: BigInt(seconds), nanos };
}

export function toMs(duration: Duration | undefined): number {
  return duration ? Number(duration.seconds) * 1000 + duration.nanos / 1e6 : 0;
}
