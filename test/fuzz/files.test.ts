// The files that the CLI reads: records to enqueue, secrets and .env.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, vi } from "vitest";
import { readSecret } from "../../src/cli/common/connection.ts";
import { loadEnvFile } from "../../src/cli/common/env-file.ts";
import { UsageError } from "../../src/cli/common/exit-codes.ts";
import { csvRecords } from "../../src/cli/enqueue/csv-records.ts";
import { readRecords } from "../../src/cli/enqueue/input-file.ts";
import { jsonLines, jsonValues } from "../../src/cli/enqueue/json-records.ts";
import { fieldsOfRecord } from "../../src/cli/enqueue/record-fields.ts";
import { test as worldTest } from "../support/world.ts";
import { check, chunkSizes, chunksOf, mutated, patience, textOf, unlessRefused } from "./fuzz.ts";

const test = worldTest.extend({
  save: async ({ world }, use) => {
    const folder = world.folder();
    await use((name, content) => {
      writeFileSync(join(folder, name), content);
      return join(folder, name);
    });
  },
});

const encodings = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
];
const encoding = fc.constantFrom(...encodings);
const newline = fc.constantFrom("\n", "\r\n", "\r");
const awkward = textOf([...'ab é😀"\\,;\t[]{}\n\r'], 5);
const values = fc.array(fc.oneof(fc.jsonValue({ maxDepth: 2 }), awkward, fc.array(awkward)), { maxLength: 5 });
const read = (options) => Array.fromAsync(readRecords(options));

test("JSON records are the same wherever the chunks of a file are cut", patience, async () => {
  await check(500, values, newline, chunkSizes, async (items, end, sizes) => {
    const expected = items.map((item, index) => ({ line: index + 1, json: JSON.stringify(item) }));
    const texts = expected.map(({ json }) => json);
    expect(await Array.fromAsync(jsonLines(chunksOf(texts.join(end), sizes)))).toEqual(expected);
    expect(await Array.fromAsync(jsonValues(chunksOf(`[${texts.join(` ,${end}`)}]`, sizes)))).toEqual(expected);
  });
});

test("a damaged array is read without complaint only if JSON.parse reads the same", patience, async () => {
  const inside = values.map((items) => JSON.stringify(items, null, 1).slice(1));
  await check(2000, mutated(inside, textOf([...'"\\,:[]{}\n 1'], 2)), chunkSizes, async (rest, sizes) => {
    const text = `[${rest}`;
    const records = await unlessRefused(UsageError, () => Array.fromAsync(jsonValues(chunksOf(text, sizes))));
    const items = records?.every(({ json }) => json) ? records.map(({ json }) => JSON.parse(json)) : undefined;
    expect(items).toEqual(await unlessRefused(SyntaxError, () => JSON.parse(text)));
  });
});

const table = fc
  .uniqueArray(
    awkward.map((text) => `c${text}c`),
    { minLength: 2, maxLength: 4 },
  )
  .chain((names) => {
    const row = fc.array(awkward, { minLength: names.length, maxLength: names.length });
    return fc.tuple(
      fc.constant(names),
      fc.array(
        row.filter((cells) => cells.join("").trim() !== ""),
        { maxLength: 4 },
      ),
    );
  });
const delimiter = fc.constantFrom(",", ";", "\t");

/** As RFC 4180 says. Like a spreadsheet, it quotes only what it must. */
function writeCsv(rows, separator, end) {
  const cell = (text) => (/["\r\n]/.test(text) || text.includes(separator) ? `"${text.replaceAll('"', '""')}"` : text);
  return rows.map((row) => row.map(cell).join(separator) + end).join("");
}

test("CSV reads back as it was written, in any chunks and any encoding", patience, async ({ save }) => {
  await check(
    200,
    table,
    delimiter,
    newline,
    chunkSizes,
    encoding,
    async ([names, rows], separator, end, sizes, encode) => {
      const text = writeCsv([names, ...rows], separator, end);
      const expected = rows.map((row) => JSON.stringify(Object.fromEntries(names.map((name, at) => [name, row[at]]))));
      const jsonOf = (records) => records.map(({ json }) => json);
      // Chunks are decoded text, so none ends inside a character.
      const chunks = (await Array.fromAsync(chunksOf([...text], sizes))).map((characters) => characters.join(""));
      expect(jsonOf(await Array.fromAsync(csvRecords(chunks, text, separator)))).toEqual(expected);
      // A header with a second kind of delimiter outside quotes can truly be read in two ways.
      if (/[,;\t]/.test(names.join("").replaceAll(separator, ""))) return;
      expect(jsonOf(await read({ file: save("a.csv", encode(text)) }))).toEqual(expected);
    },
  );
});

test("any bytes give records that are JSON, or a usage error", patience, async ({ save }) => {
  const valid = fc.oneof(
    table.map(([names, rows]) => writeCsv([names, ...rows], ",", "\n")),
    values.map((items) => JSON.stringify(items, null, 1)),
  );
  const bytes = fc.oneof(
    fc.uint8Array(),
    fc.tuple(mutated(valid, awkward), encoding).map(([text, encode]) => encode(text)),
  );
  const given = fc.option(textOf([...',;"\n\\t'], 2), { nil: undefined, freq: 2 });
  await check(
    200,
    bytes,
    fc.constantFrom("a", "a.csv", "a.json", "a.jsonl"),
    given,
    async (content, name, separator) => {
      const records = await unlessRefused(UsageError, () => read({ file: save(name, content), delimiter: separator }));
      for (const { json, problem } of records ?? []) {
        if (json === undefined) expect(problem).toMatch(/^[^\r\n]+$/);
        else JSON.parse(json);
      }
    },
  );
});

test("files that could be misread are read rightly, or refused", async ({ save }) => {
  const readText = async (name, content, options) =>
    (await read({ file: save(name, content), ...options })).map(
      ({ line, json, problem }) => json ?? `${line}: ${problem}`,
    );
  await expect(readText("a.csv", "name;price, EUR\nAda;1,5")).rejects.toThrow(/as many "," as ";".*--delimiter/);
  await expect(readText("a.csv", "a\n1", { delimiter: "" })).rejects.toThrow(/--delimiter must be one character/);
  expect(await readText("a.csv", "a\tb\n1\t2", { delimiter: "\\t" })).toEqual(['{"a":"1","b":"2"}']);
  expect(await readText("a.csv", 'id,note\n1,"open\n2,"closed"\n3,x')).toEqual([
    "2: a quote in it is not closed, so it runs into the next line",
    '{"id":"3","note":"x"}',
  ]);
  expect(await readText("a.csv", "\ufeffname\nZoë", { encoding: "windows-1252" })).toEqual(['{"name":"Zoë"}']);
  const long = JSON.stringify("x".repeat(200_000));
  expect(await readText("a", `${long}\n${long}`)).toEqual([long, long]);
  expect(fieldsOfRecord(`{"a":${"[".repeat(100_000)}${"]".repeat(100_000)}}`, { groupFrom: "a" }, 255)).toEqual({
    problem: "it is nested too deeply to take a field from",
  });
});

test("a secret and a .env file read the same however they are saved", patience, async ({ world, save }) => {
  world.defer(() => vi.unstubAllEnvs());
  const secret = textOf([..."aZ9 é😀#=$\\"]).map((text) => `s${text}s`);
  await check(200, secret, encoding, newline, async (value, encode, end) => {
    expect(readSecret("--token-file", save("secret", encode(`${end} ${value} ${end}`)))).toBe(value);
    vi.stubEnv("FUZZ_A", undefined);
    vi.stubEnv("FUZZ_B", undefined);
    // Two files that were joined, each with its own byte-order mark if it has one.
    loadEnvFile(save(".env", Buffer.concat([encode(`# note${end}FUZZ_A='${value}'${end}`), encode(`FUZZ_B=1${end}`)])));
    expect([process.env.FUZZ_A, process.env.FUZZ_B]).toEqual([value, "1"]);
  });
  const utf32 = Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]);
  expect(() => readSecret("--token-file", save("secret", utf32))).toThrow(/neither UTF-8 nor UTF-16/);
  expect(() => readSecret("--token-file", save("secret", "secret\0"))).toThrow(/neither UTF-8 nor UTF-16/);
});
