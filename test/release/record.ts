// "npm run release:record" runs this, to write down what the version in package.json promises to later ones. It is a
// program for Vitest, though no test, since it needs the tests' Postgres and clients.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { expect } from "vitest";
import { version } from "../../src/base/version.ts";
import { securedBroker } from "../auth/secured.ts";
import { newDatabase } from "../support/new-database.ts";
import { test } from "../support/world.ts";
import { answersOf } from "./answers.ts";
import { dumpOf, dumpPath, query } from "./dump-file.ts";
import { fill } from "./fill.ts";
import { lostNames, namesFile, publicNames } from "./public-names.ts";

test("move the baseline of the protos and the public names forward", async ({ broker }) => {
  const names = await publicNames(broker);
  expect(lostNames(names)).toEqual([]);
  writeFileSync(namesFile, `${names.join("\n")}\n`);
  execFileSync("buf", ["build", "--exclude-source-info", "--output", "test/release/baseline/api.binpb"]);
});

test(`dump a database of ${version}`, async ({ world }) => {
  const tag = execFileSync("git", ["tag", "--list", `v${version}`], { encoding: "utf8" });
  expect(tag, "this version is released, so its dump must stay as it is").toBe("");

  const [databaseUrl, schema] = [await newDatabase(world), "leasewire"];
  const broker = await securedBroker(world, { databaseUrl, schema });
  const boss = await world.boss({ connectionString: databaseUrl, schema, registerInstance: false });
  const filled = await fill(broker, boss, (text) => query(databaseUrl, text));
  const answers = await answersOf(broker, filled.ids);
  await broker.stop();
  const abandoned = await query(databaseUrl, "SELECT state FROM leasewire.job WHERE name = 'abandoned'");
  expect(abandoned, "the short lease ended before the broker stopped; try again").toEqual([{ state: "active" }]);
  const record = { dumpedAt: new Date(), ...filled, answers };

  const files = { sql: dumpOf(databaseUrl), json: JSON.stringify(record, null, 2) };
  for (const [extension, text] of Object.entries(files)) {
    for (const path of [process.cwd(), `${homedir()}/`, `${tmpdir()}/`]) expect(text).not.toContain(path);
    writeFileSync(dumpPath(version, extension), `${text.trim()}\n`);
  }
});
