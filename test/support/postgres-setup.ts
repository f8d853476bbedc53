// A Postgres for each of the two test files that run at a time: embedded ones, or else the one in
// LEASEWIRE_TEST_DATABASE_URL for both. In two modes of Vitest, they are of the oldest supported version.
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startEmbeddedPostgres } from "../../src/store/embedded/embedded-postgres.ts";
import { createLogger } from "../../src/telemetry/logger.ts";
import { installPostgres15 } from "./postgres-15.ts";

export default async function setup(project) {
  // A release's dump comes from the oldest version, since only then every supported one can restore it.
  const isOldest = ["postgres15", "record"].includes(project.vite.config.mode);
  if (process.env.LEASEWIRE_TEST_DATABASE_URL && !isOldest) {
    project.provide("databaseUrls", [process.env.LEASEWIRE_TEST_DATABASE_URL]);
    return undefined;
  }
  const dir = mkdtempSync(join(tmpdir(), "leasewire-test-"));
  chmodSync(dir, 0o755);
  const start = isOldest ? await installPostgres15(dir) : startEmbeddedPostgres;
  const servers = await Promise.all(["1", "2"].map((name) => start(join(dir, name), createLogger("warn", "pretty"))));
  project.provide(
    "databaseUrls",
    servers.map(({ url }) => url),
  );
  return async () => {
    await Promise.all(servers.map((server) => server.stop()));
    rmSync(dir, { recursive: true });
  };
}
