// Payloads, results and checkpoints, between the oneofs of the API and their stored form.
import { checkJson, checkSize } from "../base/checks.ts";
import type { Content } from "../store/rows/job-row.ts";

type ContentName = "payload" | "result" | "checkpoint";

export type ContentOneof<Name extends ContentName> =
  | { case: `${Name}Json`; value: string }
  | { case: `${Name}Bytes`; value: Uint8Array }
  | { case: undefined; value?: undefined };

const cases = {
  payload: { json: "payloadJson", bytes: "payloadBytes" },
  result: { json: "resultJson", bytes: "resultBytes" },
  checkpoint: { json: "checkpointJson", bytes: "checkpointBytes" },
} as const;

export function checkContent(
  name: ContentName,
  value: string | Uint8Array | undefined,
  maxBytes: number,
): Content | undefined {
  if (value === undefined) return undefined;
  if (typeof value === "string") return { json: checkJson(`${name}_json`, value, maxBytes) };
  checkSize(`${name}_bytes`, value.length, maxBytes);
  return { bytes: Buffer.from(value.buffer, value.byteOffset, value.length).toString("base64") };
}

/**
 * A plain pg-boss worker can store anything where a checkpoint or a result belongs. What is not text counts as none.
 */
export function toContentOneof<Name extends ContentName>(
  name: Name,
  content: Content | null | undefined,
): ContentOneof<Name> {
  if (typeof content?.json === "string") return { case: cases[name].json as `${Name}Json`, value: content.json };
  if (typeof content?.bytes !== "string") return { case: undefined };
  return { case: cases[name].bytes as `${Name}Bytes`, value: Buffer.from(content.bytes, "base64") };
}

/** Roughly the memory that stored content takes. */
export function contentLength(content: Content | null | undefined): number {
  return (content?.json ?? content?.bytes ?? "").length;
}
