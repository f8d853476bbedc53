// Checks on the fields of a request. Each refusal names the field, the value and the bound.
import type { Duration } from "@bufbuild/protobuf/wkt";
import { durationToMs, formatDuration } from "./duration.ts";
import { invalidArgument, messageOf } from "./errors.ts";
import { maxDurationMs } from "./limits.ts";
import { cutToBytes, quote } from "./text.ts";

export function checkSize(field: string, bytes: number, maxBytes: number): void {
  if (bytes > maxBytes) throw invalidArgument(`${field} is ${bytes} bytes; the limit is ${maxBytes}`);
}

export function checkCount(field: string, count: number, max: number): void {
  if (count > max) throw invalidArgument(`${field} has ${count} entries; the limit is ${max}`);
}

export function checkRange(field: string, value: number, min: number, max: number): number {
  if (!(value >= min && value <= max)) throw invalidArgument(`${field} is ${value}; it must be from ${min} to ${max}`);
  return value;
}

/** Postgres cannot store these two, and changing them would not give the text back as it was sent. */
function checkStorable(field: string, text: string): void {
  if (text.includes("\0")) throw invalidArgument(`${field} contains a NUL character`);
  if (!text.isWellFormed()) throw invalidArgument(`${field} contains half of a UTF-16 surrogate pair`);
}

export function checkText(field: string, text: string, maxBytes: number): string {
  if (text.length * 3 > maxBytes) checkSize(field, Buffer.byteLength(text), maxBytes);
  checkStorable(field, text);
  return text;
}

export function checkJson(field: string, text: string, maxBytes: number): string {
  checkText(field, text, maxBytes);
  try {
    JSON.parse(text);
  } catch (error) {
    throw invalidArgument(`${field} is not JSON: ${cutToBytes(messageOf(error).toWellFormed(), 72)}`);
  }
  return text;
}

/** Returns undefined for an empty map. */
export function checkMap(
  field: string,
  map: Record<string, string>,
  maxBytes: number,
): Record<string, string> | undefined {
  let bytes = -1;
  for (const key in map) {
    const value = map[key] as string;
    checkStorable(`a key of ${field}`, key);
    checkStorable(`a value of ${field}`, value);
    bytes = Math.max(bytes, 0) + Buffer.byteLength(key) + Buffer.byteLength(value);
  }
  checkSize(field, bytes, maxBytes);
  return bytes < 0 ? undefined : map;
}

/** Returns milliseconds, or undefined if the field is not set. */
export function checkDuration(
  field: string,
  duration: Duration | undefined,
  minMs = 0,
  maxMs = maxDurationMs,
): number | undefined {
  if (duration === undefined) return undefined;
  const ms = durationToMs(duration);
  if (ms < minMs) throw invalidArgument(`${field} is ${formatDuration(ms)}; the least is ${formatDuration(minMs)}`);
  if (ms > maxMs) throw invalidArgument(`${field} is ${formatDuration(ms)}; the limit is ${formatDuration(maxMs)}`);
  return ms;
}

const uuidPattern = /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/;

/** Returns the UUID in lower case, as Postgres will. */
export function checkUuid(field: string, text: string): string {
  const id = text.toLowerCase();
  if (!uuidPattern.test(id)) throw invalidArgument(`${field} ${quote(text)} is not a UUID`);
  return id;
}
