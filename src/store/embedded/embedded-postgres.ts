// The broker that owns a data folder is the one that holds an advisory lock in its Postgres. Unlike a
// pid file, that lock cannot outlive its holder. So a broker that finds a server running either gets
// the lock and adopts the server, as after a kill -9, or knows that the folder is in use.
import type { ChildProcess } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { codeOf, messageOf, SetupError } from "../../base/errors.ts";
import type { Logger } from "../../base/logger.ts";
import { startLoop } from "../../base/loop.ts";
import { type Cluster, openCluster, superuser } from "./data-folder.ts";
import { freePort, logFileOf, recordedPort, spawnPostmaster, stopPostmaster } from "./postmaster.ts";

export interface EmbeddedPostgres {
  url: string;
  dataDir: string;
  stop(): Promise<void>;
}

/** Recovery after a crash can take this long. */
const startTimeoutMs = 300_000;
const maxSpawns = 5;
const cannotConnectNow = "57P03";
const lockNotAvailable = "55P03";

/** `force` asks Postgres to stop at once, for a broker that will exit without waiting. */
export async function startEmbeddedPostgres(
  dataDir: string | undefined,
  log: Logger,
  force?: AbortSignal,
): Promise<EmbeddedPostgres> {
  return runCluster(await openCluster(dataDir), log, force);
}

/** Owns the cluster's server, and keeps it running. */
export async function runCluster(cluster: Cluster, log: Logger, force?: AbortSignal): Promise<EmbeddedPostgres> {
  let owner: pg.Client | undefined;
  const own = async (port: number | undefined): Promise<number> => {
    const client = await connectAsOwner(cluster, port);
    client.once("end", () => {
      owner = undefined;
    });
    owner = client;
    return client.port;
  };
  const port = await own(undefined);
  force?.addEventListener("abort", () => stopPostmaster(cluster));

  const keeper = startLoop("restarting the embedded Postgres", 500, log, async () => {
    if (owner || force?.aborted) return;
    log.warn({ log: logFileOf(cluster) }, "the embedded Postgres went away; starting it again");
    await own(port);
  });
  const stop = async (): Promise<void> => {
    await keeper.stop();
    await stopPostmaster(cluster);
    await owner?.end();
  };
  return { url: urlOf(cluster, port), dataDir: cluster.dataDir, stop };
}

/** For a short piece of work: uses the Postgres that a broker runs in the folder, or else starts one. */
export async function visitEmbeddedPostgres(dataDir: string | undefined, log: Logger): Promise<EmbeddedPostgres> {
  const cluster = await openCluster(dataDir);
  const port = recordedPort(cluster);
  const attempt = port === undefined ? undefined : await tryToOwn(cluster, port);
  if (port !== undefined && codeOf(attempt) === lockNotAvailable) {
    return { url: urlOf(cluster, port), dataDir: cluster.dataDir, stop: async () => {} };
  }
  if (attempt instanceof pg.Client) await attempt.end();
  return startEmbeddedPostgres(dataDir, log);
}

function urlOf({ password }: Cluster, port: number): string {
  return `postgres://${superuser}:${password}@127.0.0.1:${port}/postgres?sslmode=disable`;
}

/** Connects to the cluster's server, starting one if none runs, and takes the owner's lock. */
async function connectAsOwner(cluster: Cluster, wantedPort: number | undefined): Promise<pg.Client> {
  const deadline = performance.now() + startTimeoutMs;
  let child: ChildProcess | undefined;
  let cause = "";
  for (let spawns = 0; performance.now() < deadline; await sleep(25)) {
    const port = recordedPort(cluster);
    const refusal = port === undefined ? undefined : await tryToOwn(cluster, port);
    if (refusal instanceof pg.Client) return refusal;
    if (codeOf(refusal) === lockNotAvailable) {
      throw new SetupError(
        `the data folder ${cluster.dataDir} is in use by another broker. Stop that one, or choose another folder with --data-dir.`,
      );
    }
    if (codeOf(refusal) === cannotConnectNow || child) continue;
    if (spawns === maxSpawns) break;
    // The processes of a server that was killed need a moment to notice, and block a new one until then.
    await sleep(200 * spawns++);
    const ended = (error?: unknown): void => {
      cause = error instanceof Error ? messageOf(error) : lastFatalLine(cluster);
      child = undefined;
    };
    child = spawnPostmaster(cluster, wantedPort ?? (await freePort()))
      .once("exit", ended)
      .once("error", ended);
  }
  throw new SetupError(
    `the embedded Postgres did not start: ${cause || "it took too long"}. See ${logFileOf(cluster)}.`,
  );
}

/** Returns the owner's connection, or why there is none. */
async function tryToOwn(cluster: Cluster, port: number): Promise<pg.Client | Error> {
  const client = new pg.Client({ connectionString: urlOf(cluster, port), connectionTimeoutMillis: 5000 });
  client.on("error", () => {});
  try {
    await client.connect();
    // The wait lets Postgres notice that a broker which was just killed is gone.
    await client.query("SET lock_timeout = 500; SELECT pg_advisory_lock(hashtextextended('leasewire data folder', 0))");
    return client;
  } catch (error) {
    client.end().catch(() => {});
    return error as Error;
  }
}

/** Runs whenever the server exits, when its log may be gone, so it must not throw. */
function lastFatalLine(cluster: Cluster): string {
  try {
    const lines = readFileSync(logFileOf(cluster), "utf8").trim().split("\n");
    return (lines.findLast((line) => line.includes("FATAL")) ?? lines.at(-1) ?? "").replace(/^.*FATAL:\s*/, "");
  } catch (error) {
    return `its log cannot be read (${messageOf(error)})`;
  }
}
