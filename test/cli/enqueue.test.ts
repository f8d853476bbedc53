import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { readRecords } from "../../src/cli/enqueue/input-file.ts";
import { ack, json, ms, msBetween, nack, times } from "../support/messages.ts";
import { failureOf, test } from "../support/world.ts";

function fileOf(world, name, content) {
  const file = join(world.folder(), name);
  writeFileSync(file, content);
  return file;
}

const read = async (options) =>
  (await Array.fromAsync(readRecords(options))).map((record) => record.json ?? `${record.line}: ${record.problem}`);

describe("files as people save them", () => {
  const exact = ['{"id": 9007199254740993, "name": "Zoë 😀"}', '{"price":1.10,"text":"a,]\\"}"}'];
  const rows = ['{"name":"Zoë 😀","2":"007","note":"a, b; \\"c\\""}', '{"name":"Ada","2":"","note":"5\\" nails"}'];
  const csv = (delimiter) =>
    ["name", "2", "note\nZoë 😀", "007", '"a, b; ""c"""\nAda', "", '5" nails\n'].join(delimiter);
  const samples = [
    ["a.jsonl", `${exact.join("\n")}\n`, exact],
    ["a.json", `[\n  ${exact.join(",\n  ")}\n]\n`, exact],
    ["a.csv", csv(","), rows],
    ["spaced.csv", csv(", "), rows],
    ["array.jsonl", `[\n${exact.join(",\n")}]`, exact],
    ["b.csv", csv(";"), rows],
    ["c.csv", `sep=;\n${csv(";")};;\n`, rows],
    ["a.tsv", csv("\t"), rows],
  ];
  const savings = {
    clean: (text) => text,
    "with a byte-order mark": (text) => `\ufeff${text}`,
    "in UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    "in big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
    "in UTF-16 with no mark": (text) => Buffer.from(text, "utf16le"),
    "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
    "with CR": (text) => text.replaceAll("\n", "\r"),
    "with blank lines": (text) => `\n${text.replaceAll("\n", "\n\n")}  \n`,
    "with no last newline": (text) => text.trimEnd(),
  };
  test.for(Object.keys(savings))("read the same %s, by their name or by their start", async (saving, { world }) => {
    for (const [name, text, expected] of samples) {
      for (const fileName of [name, "unnamed"]) {
        expect([name, await read({ file: fileOf(world, fileName, savings[saving](text)) })]).toEqual([name, expected]);
      }
    }
  });
});

test("bad records are named by line, and a file that cannot be read says why", async ({ world }) => {
  const readText = (name, content, options) => read({ file: fileOf(world, name, content), ...options });
  expect(await readText("a.jsonl", "1\n\n{oops}\n2")).toEqual(["1", expect.stringMatching(/^3: not JSON/), "2"]);
  expect(await readText("a.json", '[1,\n{"a":\n x},\n2,\n]')).toEqual([
    "1",
    expect.stringMatching(/^2: not JSON/),
    "2",
    "5: a comma has no value beside it",
  ]);
  expect(await readText("a.json", '{\n "a": 1\n}\n{"b": 2}')).toEqual(['{\n "a": 1\n}', '{"b": 2}']);
  expect(await readText("a.csv", 'a,b\n"x\ny",1\n2\n3,4,5\n')).toEqual([
    '{"a":"x\\ny","b":"1"}',
    "4: it has 1 of the header's 2 fields",
    "5: field 3 has no name in the header, which must be the first row",
  ]);
  const legacy = Buffer.from("name\nZo\xeb\n", "latin1");
  expect(await readText("a.csv", legacy, { encoding: "windows-1252" })).toEqual(['{"name":"Zoë"}']);
  for (const [name, content, message] of [
    ["a.csv", legacy, /^line 2 is not utf-8.*--encoding windows-1252/],
    ["a.csv", "a,a\n1,2", /has the column "a" twice/],
    ["a.csv", 'a\n"1\n2', /never closed/],
    ["a.json", "[1, 2", /^the array does not end/],
    ["a.json", "[1]\n[2]", /^line 2 comes after.*--format jsonl/],
    ["a.xlsx", "PK\x03\x04\0\0", /is not text/],
  ]) {
    expect((await failureOf(readText(name, content))).message).toMatch(message);
  }
});

test("a bad record stops the whole file, however late it comes, unless --skip-invalid is given", async ({
  world,
  broker,
}) => {
  const input = [...times(2500, (n) => `[${n}, 1.10]`), "{oops", `"${"x".repeat(2 ** 20)}"`, "null"].join("\n");
  const refused = await broker.cli(["enqueue", "q", "--file", "-"], { input }).exited;
  expect([refused.code, refused.stderr.split("\n")]).toEqual([
    2,
    [
      expect.stringMatching(/^standard input, line 2501: not JSON/),
      "standard input, line 2502: it is 1048578 bytes; the limit is 1048576",
      "leasewire: nothing was enqueued, because of 2 bad records. Mend the file, or add --skip-invalid.",
    ],
  ]);
  expect(await world.sql("SELECT FROM job")).toEqual([]);

  const file = fileOf(world, "a.jsonl", input);
  expect(await broker.cli(["enqueue", "q", "--file", file, "--skip-invalid", "--type", "t"]).exited).toMatchObject({
    code: 0,
    stdout: "Enqueued 2,501 jobs, and skipped 2.",
  });
  const jobs = await broker.pull({ queues: ["q"], maxJobs: 3000 });
  expect(jobs.map(({ type, payload }) => type + payload.value)).toEqual([
    ...times(2500, (n) => `t[${n}, 1.10]`),
    "tnull",
  ]);
});

test("each option has its flag, and the payload goes as it was typed", async ({ broker }) => {
  const payload = '{"id": 9007199254740993,  "x": 1.10}';
  const flags =
    "--type t --metadata a=b=c --metadata d= --priority high --max-attempts 3 --delay 1h30m --lease-duration 45s --idempotency-key k";
  const { stdout: id } = await broker.cli(["enqueue", "q", payload, ...flags.split(" ")]).exited;
  const job = await broker.job(id);
  expect(job).toMatchObject({
    queue: "q",
    type: "t",
    payload: json(payload),
    metadata: { a: "b=c", d: "" },
    priority: 10,
    maxAttempts: 3,
  });
  expect(msBetween(job.createdAt, job.runAt)).toBeCloseTo(5_400_000, 0);
  expect(JSON.parse((await broker.cli(["enqueue", "q", "--idempotency-key", "k", "--json"]).exited).stdout)).toEqual({
    id,
    duplicate: true,
  });

  const dated = await broker.cli(["enqueue", "q", "--bytes", "-", "--run-at", "2040-01-31 09:30", "--priority", "-5"], {
    input: "\0",
    env: { TZ: "Asia/Tokyo" },
  }).exited;
  expect(await broker.job(dated.stdout)).toMatchObject({
    priority: -5,
    runAt: { seconds: BigInt(Date.parse("2040-01-31T00:30Z") / 1000) },
  });
  for (const [args, message] of [
    [["{oops"], "payload_json is not JSON"],
    [["--delay", "5"], "It must be a duration such as"],
    [["--priority", "urgent"], "low, normal, high or critical"],
    [["--run-at", "2040-02-30"], "It must be a time such as"],
    [["--file", "missing.csv"], "cannot read missing.csv"],
  ]) {
    expect(await broker.cli(["enqueue", "q", ...args]).exited).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  }
});

test("--wait prints the result, and its exit code tells a death and a timeout", async ({ broker }) => {
  const waitFor = async (outcome, ...args) => {
    const command = broker.cli(["enqueue", "default", ...args], { input: "1" });
    await broker.settle(outcome((await broker.pull())[0]));
    return command.exited;
  };
  expect(await waitFor((job) => ack(job, "[1.10]"), "--wait")).toEqual({ code: 0, stdout: "[1.10]", stderr: "" });
  const kill = (job) => nack(job, { error: "no\nstack", permanent: true });
  expect(await waitFor(kill, "--wait")).toMatchObject({ code: 1, stderr: expect.stringMatching(/is dead: no$/) });
  expect(await waitFor(kill, "--wait", "--file", "-")).toMatchObject({
    code: 1,
    stdout: "Enqueued 1 job. 0 succeeded.",
  });
  expect((await waitFor((job) => nack(job, { retryAfter: ms(60_000) }), "--wait-timeout", "300ms")).code).toBe(5);
});
