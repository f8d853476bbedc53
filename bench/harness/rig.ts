import { execFileSync } from "node:child_process";
import { chmodSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { startEmbeddedPostgres } from "../../src/store/embedded/embedded-postgres.ts";
import { createLogger } from "../../src/telemetry/logger.ts";

export interface ScratchDatabase {
  url: string;
  /** Of the Postgres server. */
  pid: number;
  sql<Row>(text: string): Promise<Row[]>;
  drop(): Promise<void>;
}

/** What all the runs share: one Postgres, and a scratch folder on the same disk. */
export interface Rig {
  dir: string;
  postgresVersion: string;
  /** Where Node writes a CPU profile of each of Leasewire's processes, if anywhere. */
  profileDir: string | undefined;
  createDatabase(): Promise<ScratchDatabase>;
  /** Builds a driver that is written in Go, once. */
  goDriver(name: string): string;
  close(): Promise<void>;
}

export async function openRig(profileDir: string | undefined): Promise<Rig> {
  const dir = mkdtempSync(join(tmpdir(), "leasewire-bench-"));
  chmodSync(dir, 0o755);
  const postgres = await startEmbeddedPostgres(dir, createLogger("warn", "pretty"));
  const admin = new pg.Client(postgres.url);
  await admin.connect();
  const [settings] = (
    await admin.query(
      "SELECT current_setting('server_version') AS version, current_setting('fsync') || current_setting('synchronous_commit') AS durability",
    )
  ).rows;
  if (settings.durability !== "onon") throw new Error("fsync and synchronous_commit must be on");
  const built = new Set<string>();

  return {
    dir,
    profileDir,
    postgresVersion: settings.version,
    async createDatabase() {
      await admin.query("CREATE DATABASE bench");
      const url = postgres.url.replace("/postgres?", "/bench?");
      const client = new pg.Client(url);
      await client.connect();
      return {
        url,
        pid: Number.parseInt(readFileSync(join(dir, "postgres", "postmaster.pid"), "utf8"), 10),
        sql: async (text) => (await client.query(text)).rows,
        async drop() {
          await client.end();
          await admin.query("DROP DATABASE bench WITH (FORCE)");
        },
      };
    },
    goDriver(name) {
      const binary = join(dir, name);
      if (!built.has(name))
        execFileSync("go", ["build", "-o", binary, "."], { cwd: new URL(`../drivers/${name}`, import.meta.url) });
      built.add(name);
      return binary;
    },
    async close() {
      await admin.end();
      await postgres.stop();
      rmSync(dir, { recursive: true });
    },
  };
}
