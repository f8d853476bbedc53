// Each row becomes an object with the header's names as its keys. Every value is a string, as it was written.
import { Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { quote } from "../../base/text.ts";
import { UsageError } from "../common/exit-codes.ts";
import { type InputRecord, maxRecordLength } from "./records.ts";

/** The first row of a text, with each quoted part made plain. */
function headerOf(head: string): string {
  return (
    head
      .replace(/"[^"]*"/g, "x")
      .trimStart()
      .split(/[\r\n]/, 1)[0] ?? ""
  );
}

/** Excel's "sep=" line names the delimiter. Otherwise the header shows it. */
function delimiterOf(header: string): string {
  const [, named] = /^sep=(.)$/i.exec(header) ?? [];
  if (named) return named;
  const count = (delimiter: string): number => header.split(delimiter).length - 1;
  const [best = ",", next = ""] = [",", ";", "\t"].sort((a, b) => count(b) - count(a));
  if (count(best) === 0 || count(best) > count(next)) return best;
  throw new UsageError(`the header has as many ${quote(best)} as ${quote(next)}. Name the right one with --delimiter.`);
}

/** A tab is hard to type in a shell, so \t stands for one. */
function checkDelimiter(given: string): string {
  if (given === "\\t") return "\t";
  if (/^[^"\r\n]$/u.test(given)) return given;
  throw new UsageError(`--delimiter must be one character that is no quote or line break, and ${quote(given)} is not.`);
}

/** A field that spans lines must be quoted in full. Otherwise a lone quote has swallowed the rows up to the next one. */
function hasRunOn(values: string[], raw: string): boolean {
  return values.some((value) => /[\r\n]/.test(value) && !raw.includes(`"${value.replaceAll('"', '""')}"`));
}

export async function* csvRecords(
  chunks: AsyncIterable<string>,
  head: string,
  givenDelimiter?: string,
): AsyncGenerator<InputRecord> {
  const delimiter = givenDelimiter === undefined ? delimiterOf(headerOf(head)) : checkDelimiter(givenDelimiter);
  const parser = parse({
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    // In a file that was typed as "name, city", the space belongs to the delimiter.
    ltrim: headerOf(head).includes(`${delimiter} `),
    relax_column_count: true,
    // As in spreadsheets, a quote in the middle of a field is a plain character.
    relax_quotes: true,
    raw: true,
    max_record_size: maxRecordLength,
  });
  let names: string[] | undefined;
  let nextLine = 1;
  try {
    const rows: AsyncIterable<{ record: string[]; raw: string }> = Readable.from(chunks).compose(parser);
    for await (const { record: values, raw } of rows) {
      const line = nextLine;
      nextLine += values.join().split(/\r\n|\n|\r/).length;
      if (values.every((value) => value.trim() === "") || (!names && /^sep=.$/i.test(values.join(delimiter)))) continue;
      const runsOn = hasRunOn(values, raw);
      if (!names && runsOn) throw new UsageError(`the header at line ${line} has a quote that is not closed.`);
      if (!names) names = checkHeader(line, values);
      else if (runsOn) yield { line, problem: "a quote in it is not closed, so it runs into the next line" };
      else yield recordOf(line, names, values);
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new UsageError(`a quote at line ${nextLine} or after it is never closed. Nothing was enqueued.`);
  }
}

function checkHeader(line: number, values: string[]): string[] {
  const names = values.map((name) => name.trim());
  const repeated = names.find((name, index) => name !== "" && names.indexOf(name) !== index);
  if (repeated) throw new UsageError(`the header at line ${line} has the column ${quote(repeated)} twice. Rename one.`);
  return names;
}

function recordOf(line: number, names: string[], values: string[]): InputRecord {
  const unnamed = values.findIndex((value, index) => value !== "" && !names[index]);
  if (unnamed >= 0)
    return { line, problem: `field ${unnamed + 1} has no name in the header, which must be the first row` };
  const needed = names.findLastIndex((name) => name !== "") + 1;
  if (values.length < needed) return { line, problem: `it has ${values.length} of the header's ${needed} fields` };
  const fields = names.flatMap((name, index) =>
    name === "" ? [] : [`${JSON.stringify(name)}:${JSON.stringify(values[index])}`],
  );
  return { line, json: `{${fields.join(",")}}` };
}
