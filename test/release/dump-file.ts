// A release's dump is plain SQL that any client can send, with a JSON file beside it of what went in.
import { execFileSync } from "node:child_process";
import { existsSync, globSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import pg from "pg";
import { newDatabase } from "../support/new-database.ts";

export const dumpPath = (release, extension) => `test/release/dumps/${release}.${extension}`;
export const dumpedReleases = () => globSync(dumpPath("*", "sql")).map((file) => basename(file, ".sql"));

/** A later pg_dump writes settings that Postgres 15 does not know. */
export function dumpOf(databaseUrl) {
  const debian = "/usr/lib/postgresql/15/bin/pg_dump";
  const options = ["--schema=leasewire", "--no-owner", "--column-inserts", "--rows-per-insert=100", databaseUrl];
  const env = { ...process.env, PGTZ: "UTC" };
  const sql = execFileSync(existsSync(debian) ? debian : "pg_dump", options, {
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 26,
  });
  if (!sql.includes("Dumped by pg_dump version 15.")) throw new Error("put the pg_dump of Postgres 15 first in PATH");
  // Comments, and the commands that only psql knows.
  return sql.replace(/^(--( .*)?|\\(un)?restrict .*)\n/gm, "").replace(/\n{3,}/g, "\n\n");
}

/** Runs a query on a connection of its own. */
export async function query(databaseUrl, text) {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

/**
 * Restores a dump as if it had been made `ageMs` ago, whatever today is. Postgres's clock cannot be set, so every time
 * in a column moves instead, and with it the times in the recorded answers. It is done in the text, since an UPDATE
 * would change the order of the rows.
 */
export async function restore(world, release, ageMs) {
  const record = JSON.parse(readFileSync(dumpPath(release, "json"), "utf8"));
  const seconds = Math.floor((Date.now() - ageMs - Date.parse(record.dumpedAt)) / 1000);
  const move = (time) => new Date(Date.parse(`${time}Z`) + seconds * 1000).toISOString().slice(0, 19);
  // The year 3000 stands for never, and stays. So do the bounds of pg-boss's daily partitions, which go with their names.
  const sql = readFileSync(dumpPath(release, "sql"), "utf8").replace(
    /(?<!(?:FROM|TO) \(')(?<=')(2\d{3}-\d\d-\d\d) (\d\d:\d\d:\d\d)(?=(\.\d+)?\+00'[,)])/g,
    (_, day, time) => move(`${day}T${time}`),
  );
  const databaseUrl = await newDatabase(world);
  await query(databaseUrl, sql);
  return { ...record, databaseUrl, movedMs: seconds * 1000 };
}
