import { createReadStream } from "node:fs";
import { extname } from "node:path";
import { detectEncoding, markedEncoding } from "../../base/encoding.ts";
import { codeOf, messageOf } from "../../base/errors.ts";
import { quote } from "../../base/text.ts";
import { UsageError } from "../common/exit-codes.ts";
import { csvRecords } from "./csv-records.ts";
import { jsonLines, jsonValues } from "./json-records.ts";
import { checkedRecord, type InputRecord } from "./records.ts";

export const formats = ["jsonl", "json", "csv"] as const;
type Format = (typeof formats)[number];

export interface InputOptions {
  /** A path, or - for standard input. */
  file: string;
  format?: Format;
  encoding?: string;
  delimiter?: string;
}

const formatsOfExtensions: Record<string, Format> = {
  ".jsonl": "jsonl",
  ".ndjson": "jsonl",
  ".json": "json",
  ".csv": "csv",
  ".tsv": "csv",
};
const headLength = 64 * 1024;

export async function* readRecords(options: InputOptions): AsyncGenerator<InputRecord> {
  const text = decode(options);
  let head = "";
  while (head.length < headLength) {
    const { done, value } = await text.next();
    if (done) break;
    head += value;
  }
  const chunks = (async function* (): AsyncGenerator<string> {
    yield head;
    yield* text;
  })();
  // A lone bracket on the first line is an array, whatever the file is called.
  const isArray = /^\s*\[\s*[\r\n]/.test(head);
  const format =
    options.format ??
    (isArray ? "json" : undefined) ??
    formatsOfExtensions[extname(options.file).toLowerCase()] ??
    guessFormat(head);
  yield* format === "csv"
    ? csvRecords(chunks, head, options.delimiter)
    : format === "json"
      ? jsonValues(chunks)
      : jsonLines(chunks);
}

function guessFormat(head: string): Format {
  const [first = "", second] = head.trim().split(/\s*[\r\n]\s*/, 2);
  const isValue = "json" in checkedRecord(1, first);
  if (first.startsWith("[")) return isValue && second !== undefined ? "jsonl" : "json";
  if (first === "{") return "json";
  // No header is so long, so this is a value that was cut off.
  const isCut = second === undefined && head.length >= headLength;
  return isValue || isCut || first.startsWith("{") ? "jsonl" : "csv";
}

async function* decode({ file, encoding }: InputOptions): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let start = Buffer.alloc(0);
  let line = 1;
  const read = (bytes: Buffer, isLast: boolean): string => {
    decoder ??= new TextDecoder(markedEncoding(bytes) ?? encoding ?? detectEncoding(bytes), { fatal: true });
    let text: string;
    try {
      text = decoder.decode(bytes, { stream: !isLast });
    } catch {
      const lenient = new TextDecoder(decoder.encoding).decode(bytes);
      const at = line + lenient.slice(0, lenient.indexOf("\ufffd", 3)).split("\n").length - 1;
      throw new UsageError(
        `line ${at} is not ${decoder.encoding}. Save the file as UTF-8, or name its code page, as in --encoding windows-1252.`,
      );
    }
    if (text.includes("\0"))
      throw new UsageError("the file is not text in UTF-8 or UTF-16. Save it as JSON Lines, JSON or CSV in UTF-8.");
    line += text.split("\n").length - 1;
    return text;
  };
  try {
    for await (const chunk of file === "-" ? process.stdin : createReadStream(file)) {
      // Three bytes tell the encoding, and a pipe may bring only one at first.
      start = decoder ? chunk : Buffer.concat([start, chunk]);
      if (decoder || start.length >= 3) yield read(start, false);
    }
    yield read(decoder ? Buffer.alloc(0) : start, true);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    if (codeOf(error) === "ERR_ENCODING_NOT_SUPPORTED")
      throw new UsageError(`--encoding ${quote(encoding ?? "")} is not known. Try windows-1252.`);
    throw new UsageError(`cannot read ${file}: ${messageOf(error)}`);
  }
}
