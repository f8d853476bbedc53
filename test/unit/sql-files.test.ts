// The way from the SQL files to the modules in src/store/gen.
import { appendFileSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect } from "vitest";
import { parsePieces } from "../../scripts/sql/pieces.ts";
import { buildRoutines } from "../../scripts/sql/routines.ts";
import { test } from "../support/world.ts";

const fileOf = (name, body, reason = "-- Why.\n") => ({
  path: `${name}.sql`,
  text: `${reason}CREATE FUNCTION leasewire_${name}(p_a int, p_b text[])\nRETURNS TABLE (n int) AS $$\n${body}\nEND $$;\n`,
});
const pieces = parsePieces("pieces.sql", "-- Top.\n\n-- piece: two_lines\n-- Its reason.\na,\nb + {{MAX}}\n");
const build = (files, constants = { MAX: 7 }) => buildRoutines(files, pieces, constants, ["leasewire_wake"]);
const namesOf = (...args) => build(...args).map(({ functionName }) => functionName);

test("a routine gets its pieces, constants, settings and callees, and loses its comments", () => {
  const [inner, outer] = build([
    fileOf("outer", "BEGIN\n  -- A step.\n  SELECT {{two_lines}}, leasewire_inner(1), leasewire_wake('$&');"),
    fileOf("inner", "BEGIN"),
  ]);
  expect(outer).toMatchObject({ name: "outer", parameterCount: 2 });
  expect(inner.functionName).toMatch(/^leasewire_inner_[0-9a-f]{8}$/);
  expect(outer.definition).toMatch(`CREATE FUNCTION ${outer.functionName}(p_a int, p_b text[])`);
  expect(outer.definition).toMatch("SET enable_seqscan = off");
  expect(outer.definition).toMatch(
    `BEGIN\n  SELECT a,\n  b + 7, ${inner.functionName}(1), leasewire_wake('$&');\nEND $$`,
  );
});

test("a name changes with a constant in a piece of a callee, but not with a comment", () => {
  const files = (reason) => [fileOf("outer", "leasewire_inner()", reason), fileOf("inner", "{{two_lines}}", reason)];
  const names = namesOf(files());
  expect(namesOf(files("-- Another reason.\n"))).toEqual(names);
  expect(namesOf(files(), { MAX: 8 }).filter((name) => names.includes(name))).toEqual([]);
});

test.for([
  [[fileOf("a", "{{nothing}}")], "a.sql uses nothing, which is no piece or constant"],
  [[fileOf("a", "leasewire_b()")], "a.sql calls leasewire_b, which has no SQL file"],
  [[fileOf("a", "leasewire_b()"), fileOf("b", "leasewire_a()")], "a.sql calls itself, through a, b"],
  [[fileOf("a", "", "")], "a.sql must begin with a comment"],
  [[{ ...fileOf("a", ""), path: "b.sql" }], 'b.sql must hold one "CREATE FUNCTION leasewire_b('],
  [[{ path: "a.sql", text: fileOf("a", "").text + fileOf("b", "").text }], "a.sql must hold one"],
  [[fileOf("a", ""), { ...fileOf("a", ""), path: "other/a.sql" }], "a.sql and other/a.sql have the same name"],
])("a mistake is refused by name: %#", ([files, message]) => {
  expect(() => build(files)).toThrow(message);
});

test("a piece may not include another", () => {
  expect(() => parsePieces("pieces.sql", "-- piece: a\n{{b}}\n-- piece: b\n1\n")).toThrow("a includes b");
});

test("the check fails after a change to a SQL file, until the modules are generated again", async ({ world }) => {
  const cwd = world.folder();
  cpSync("src/store", join(cwd, "src/store"), { recursive: true });
  const run = (...args) => world.spawn(process.execPath, [resolve("scripts/generate-sql.ts"), ...args], { cwd }).exited;
  const ack = join(cwd, "src/store/leases/ack-leases.sql");
  const text = readFileSync(ack, "utf8");
  writeFileSync(ack, text.replaceAll("\n", "\r\n"));
  appendFileSync(ack, "-- A comment.\r\n");
  expect(await run("--check")).toMatchObject({ code: 0 });

  writeFileSync(ack, text.replace("heartbeat_on = NULL", "heartbeat_on = 'epoch'"));
  expect(await run("--check")).toMatchObject({ code: 1, stderr: expect.stringContaining("routines.ts is stale") });
  expect(await run()).toMatchObject({ code: 0 });
  expect(readFileSync(join(cwd, "src/store/gen/routines.ts"), "utf8")).toContain("heartbeat_on = 'epoch'");
  expect(await run("--check")).toMatchObject({ code: 0 });
});
