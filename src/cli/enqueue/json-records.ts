// JSON records are cut out of the text and passed on as written, so numbers and key order stay exact.
import { UsageError } from "../common/exit-codes.ts";
import { checkedRecord, type InputRecord, maxRecordLength } from "./records.ts";

function checkLength(text: string, line: number): void {
  if (text.length > maxRecordLength)
    throw new UsageError(`the record at line ${line} does not end. Nothing was enqueued.`);
}

/** One value a line. */
export async function* jsonLines(chunks: AsyncIterable<string>): AsyncGenerator<InputRecord> {
  let [rest, line] = ["", 0];
  const recordsOf = (texts: string[]): InputRecord[] =>
    texts.flatMap((text) => {
      line++;
      // Trimming also takes off the byte-order marks that joining files leaves behind.
      return text.trim() === "" ? [] : [checkedRecord(line, text.trim())];
    });
  for await (const chunk of chunks) {
    // A CR at the end of a chunk waits for the LF that may follow it.
    const texts = /[\r\n]/.test(chunk) ? (rest + chunk).split(/\r\n|\n|\r(?!$)/) : [rest + chunk];
    rest = texts.pop() ?? "";
    checkLength(rest, line + texts.length + 1);
    yield* recordsOf(texts);
  }
  yield* recordsOf(rest.split("\r"));
}

/** The elements of one array, or else a row of values, each of which may span lines. */
export async function* jsonValues(chunks: AsyncIterable<string>): AsyncGenerator<InputRecord> {
  let place: "start" | "values" | "array" | "after array" = "start";
  /** The record that is being read, and what there was of it in earlier chunks. */
  let record: { line: number; head: string } | undefined;
  let [line, depth, previous] = [1, 0, ""];
  let [isInString, isEscaped, wantsElement] = [false, false, false];

  for await (const chunk of chunks) {
    let from = 0;
    for (let at = 0; at < chunk.length; previous = chunk[at++] as string) {
      const char = chunk[at] as string;
      const isBreak = char === "\r" || char === "\n";
      if (isBreak && !(char === "\n" && previous === "\r")) line++;
      if (isInString) {
        // No string spans lines, so one missing quote does not swallow the rest of the file.
        isInString = !isBreak && (isEscaped || char !== '"');
        isEscaped = isInString && !isEscaped && char === "\\";
        continue;
      }
      const isSpace = isBreak || char === " " || char === "\t";
      if (depth === 0 && (place === "array" ? char === "," || char === "]" : isSpace)) {
        if (record) yield checkedRecord(record.line, (record.head + chunk.slice(from, at)).trimEnd());
        else if (char === "," || (char === "]" && wantsElement))
          yield { line, problem: "a comma has no value beside it" };
        [record, wantsElement] = [undefined, char === ","];
        if (char === "]") place = "after array";
        continue;
      }
      if (isSpace) continue;
      if (place === "after array")
        throw new UsageError(
          `line ${line} comes after the end of the array. If each line is a payload, add --format jsonl.`,
        );
      if (place === "start") {
        place = char === "[" ? "array" : "values";
        if (place === "array") continue;
      }
      if (!record) [record, from] = [{ line, head: "" }, at];
      if (char === '"') isInString = true;
      else if (char === "{" || char === "[") depth++;
      else if (char === "}" || char === "]") depth = Math.max(0, depth - 1);
    }
    if (record) record.head += chunk.slice(from);
    checkLength(record?.head ?? "", record?.line ?? line);
  }
  if (place === "array") {
    throw new UsageError(
      `the array does not end${record ? `: see the record at line ${record.line}` : ""}. Nothing was enqueued.`,
    );
  }
  if (record) yield checkedRecord(record.line, record.head.trimEnd());
}
