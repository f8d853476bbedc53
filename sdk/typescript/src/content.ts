// Payloads, results and checkpoints: JSON text or bytes on the wire, values in a program.
import { checkString } from "./checks.ts";
import { invalidArgument, messageOf } from "./errors.ts";

/** JSON text, or bytes, or nothing. */
export type Content = string | Uint8Array | undefined;

/** JSON that is sent exactly as written. Make one with `rawJson`. */
export class RawJson {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toJSON(): never {
    throw new Error("rawJson() must be the whole value, not a part of one");
  }
}

/** Sends JSON text as it is, so that 64-bit integers, decimals and key order stay exact. */
export function rawJson(text: string): RawJson {
  return new RawJson(checkString("rawJson's text", text));
}

/** Bytes and `rawJson` pass unchanged. Any other value goes through JSON.stringify. */
export function toContent(name: string, value: unknown): Content {
  if (value === undefined || value instanceof Uint8Array) return value;
  if (value instanceof RawJson) return value.text;
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
  } catch (error) {
    throw invalidArgument(`${name} cannot be written as JSON: ${messageOf(error)}`, { cause: error });
  }
  if (text === undefined) throw invalidArgument(`${name} cannot be written as JSON: it is a ${typeof value}`);
  return text;
}

export function fromContent(content: Content): unknown {
  return typeof content === "string" ? JSON.parse(content) : content;
}

export function jsonOf(content: Content): string | undefined {
  return typeof content === "string" ? content : undefined;
}

export function byteLengthOf(content: Content): number {
  return content === undefined ? 0 : Buffer.byteLength(content);
}

/** Decoded bytes are a view of a whole message. A copy lets that go, and is cheap to pass between threads. */
export function ownContent(content: Content): Content {
  return content instanceof Uint8Array ? new Uint8Array(content) : content;
}

type Oneof<Json extends string, Bytes extends string> =
  | { case: Json; value: string }
  | { case: Bytes; value: Uint8Array }
  | { case: undefined; value?: undefined };

export function toOneof<Json extends string, Bytes extends string>(
  json: Json,
  bytes: Bytes,
  content: Content,
): Oneof<Json, Bytes> {
  if (content === undefined) return { case: undefined };
  return typeof content === "string" ? { case: json, value: content } : { case: bytes, value: content };
}
