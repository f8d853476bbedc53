// Starts, finds and stops the Postgres server of a cluster.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, fchownSync, openSync, readFileSync, renameSync, statSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import type { Cluster } from "./data-folder.ts";

const maxLogBytes = 10 * 1024 * 1024;

const serverSettings = {
  listen_addresses: "127.0.0.1",
  unix_socket_directories: "",
  shared_buffers: "256MB",
  max_wal_size: "2GB",
  log_checkpoints: "off",
  // The details of an error quote rows, and rows hold payloads.
  log_error_verbosity: "terse",
};

export function logFileOf(cluster: Cluster): string {
  return join(cluster.dir, "postgres.log");
}

/** The port in the cluster's lock file. The server that wrote it may be gone. */
export function recordedPort(cluster: Cluster): number | undefined {
  try {
    return Number(readFileSync(join(cluster.dir, "postmaster.pid"), "utf8").split("\n")[3]) || undefined;
  } catch {
    return undefined;
  }
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** If the cluster has a server already, the new one says so in the log and exits. */
export function spawnPostmaster(cluster: Cluster, port: number): ChildProcess {
  const { account, dir } = cluster;
  const logFile = logFileOf(cluster);
  if (existsSync(logFile) && statSync(logFile).size > maxLogBytes) renameSync(logFile, `${logFile}.old`);
  const log = openSync(logFile, "a", 0o600);
  if (account) fchownSync(log, account.uid, account.gid);
  const settings = Object.entries(serverSettings).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  // In a process group of its own, it does not hear the Ctrl-C that starts the broker's drain.
  const child = spawn(cluster.binaries.postgres, ["-D", dir, "-p", String(port), ...settings], {
    uid: account?.uid,
    gid: account?.gid,
    cwd: dir,
    detached: true,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  child.unref();
  return child;
}

/** Asks for a fast shutdown, and resolves when it is done. It goes on even if this process exits. */
export function stopPostmaster({ account, binaries, dir }: Cluster): Promise<void> {
  return new Promise((resolve) => {
    const options = { uid: account?.uid, gid: account?.gid, cwd: dir, detached: true, stdio: "ignore" } as const;
    spawn(binaries.pg_ctl, ["stop", "--mode=fast", "--pgdata", dir], options)
      .once("exit", () => resolve())
      .once("error", () => resolve());
  });
}
