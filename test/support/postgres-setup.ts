// One Postgres for the whole run: the embedded one, or the one in LEASEWIRE_TEST_DATABASE_URL.
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startEmbeddedPostgres } from "../../src/store/embedded/embedded-postgres.ts";
import { createLogger } from "../../src/telemetry/logger.ts";

export default async function setup(project) {
  if (process.env.LEASEWIRE_TEST_DATABASE_URL) {
    project.provide("databaseUrl", process.env.LEASEWIRE_TEST_DATABASE_URL);
    return undefined;
  }
  const dir = mkdtempSync(join(tmpdir(), "leasewire-test-"));
  chmodSync(dir, 0o755);
  const postgres = await startEmbeddedPostgres(dir, createLogger("warn", "pretty"));
  project.provide("databaseUrl", postgres.url);
  return async () => {
    await postgres.stop();
    rmSync(dir, { recursive: true });
  };
}
