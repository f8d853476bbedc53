// Takes a job's group and ordering key from fields of its own record.
import { checkText } from "../../base/checks.ts";
import { messageOf } from "../../base/errors.ts";
import { quote } from "../../base/text.ts";

export interface FieldOptions {
  groupFrom?: string;
  orderingKeyFrom?: string;
}

export interface RecordFields {
  group?: string;
  orderingKey?: string;
}

/** A number counts as it is written, so that a 64-bit id keeps its digits. */
const keepNumbers = (_key: string, value: unknown, context?: { source?: string }): unknown =>
  typeof value === "number" ? context?.source : value;

/** An empty value gives the job none. A field that is missing is more likely a typo, and is a problem. */
export function fieldsOfRecord(
  json: string,
  options: FieldOptions,
  maxBytes: number,
): RecordFields | { problem: string } {
  if (options.groupFrom === undefined && options.orderingKeyFrom === undefined) return {};
  let record: Record<string, unknown>;
  try {
    record = Object(JSON.parse(json, keepNumbers));
  } catch {
    // The text is known to be JSON, but a reviver recurses.
    return { problem: "it is nested too deeply to take a field from" };
  }
  const fields: RecordFields = {};
  for (const [target, name] of [
    ["group", options.groupFrom],
    ["orderingKey", options.orderingKeyFrom],
  ] as const) {
    if (name === undefined) continue;
    if (!Object.hasOwn(record, name)) return { problem: `it has no field ${quote(name)}` };
    const value = record[name] ?? "";
    if (typeof value !== "string") return { problem: `its field ${quote(name)} is neither text nor a number` };
    try {
      fields[target] = checkText(`its field ${quote(name)}`, value, maxBytes);
    } catch (error) {
      return { problem: messageOf(error) };
    }
  }
  return fields;
}
