/** One record of an input file: its payload as JSON text, or what is wrong with it. */
export type InputRecord = { line: number } & ({ json: string } | { problem: string });

/** Reading stops at a record that grows past this, which is far above any limit on payloads. */
export const maxRecordLength = 80 * 1024 * 1024;

export function checkedRecord(line: number, json: string): InputRecord {
  try {
    JSON.parse(json);
    return { line, json };
  } catch (error) {
    // The position that V8 gives is within the record, and would mislead.
    const reason = (error as Error).message.replace(/ (in JSON )?at position.*/s, "").replace(/\s+/g, " ");
    return { line, problem: `not JSON: ${reason}` };
  }
}
