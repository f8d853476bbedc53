// Results go to standard output. Progress goes to standard error, and only on a terminal.
import { create, type DescMessage, type MessageInitShape, toJsonString } from "@bufbuild/protobuf";

/** Users' text must not move the cursor or change colours, so its control characters are shown as escapes. */
export function inert(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (char) =>
    char < " " ? JSON.stringify(char).slice(1, -1) : `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function formatCount(count: number | bigint): string {
  return count.toLocaleString("en-US", { maximumFractionDigits: 0 });
}

export function plural(count: number | bigint, noun: string): string {
  return `${formatCount(count)} ${noun}${Number(count) === 1 ? "" : "s"}`;
}

/** Prints aligned columns. On a terminal, the last one is cut to fit. */
export function printTable(rows: string[][]): void {
  const cells = rows.map((row) => row.map(inert));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0),
  );
  for (const row of cells) {
    const start = row
      .slice(0, -1)
      .map((cell, column) => `${cell.padEnd(widths[column] ?? 0)}  `)
      .join("");
    const [last, room] = [row.at(-1) ?? "", Math.max(30, (process.stdout.columns || Infinity) - start.length)];
    console.log((start + (last.length > room ? `${last.slice(0, room - 1)}…` : last)).trimEnd());
  }
}

/** Replaces the progress line. With no text, it clears the line. */
export function showProgress(text = ""): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text.slice(0, (process.stderr.columns || 80) - 1)}`);
}

/** Shows the seconds passing while one long call runs. */
export async function withProgress<Result>(doing: string, call: Promise<Result>): Promise<Result> {
  let seconds = 0;
  const timer = setInterval(() => showProgress(`${doing}: ${++seconds} s`), 1000);
  try {
    return await call;
  } finally {
    clearInterval(timer);
    showProgress();
  }
}

/** Prints names and values, leaving out the empty ones. */
export function printFields(fields: Record<string, string | undefined>): void {
  const shown = Object.entries(fields).filter(([, value]) => value);
  const width = Math.max(...shown.map(([name]) => name.length)) + 2;
  for (const [name, value = ""] of shown) {
    console.log(
      name.padEnd(width) +
        value
          .split(/\r?\n/)
          .map(inert)
          .join(`\n${" ".repeat(width)}`),
    );
  }
}

/** Prints the API's own JSON if it was asked for, and otherwise what `forPeople` prints. */
export function print<Schema extends DescMessage>(
  { json }: { json?: boolean },
  schema: Schema,
  message: MessageInitShape<Schema>,
  forPeople: () => void,
): void {
  if (json) console.log(toJsonString(schema, create(schema, message), { alwaysEmitImplicit: true }));
  else forPeople();
}

/** Says what was done: in words, or as `facts` if JSON was asked for. */
export function say({ json }: { json?: boolean }, text: string, facts: object = {}): void {
  console.log(json ? JSON.stringify(facts) : inert(text));
}
