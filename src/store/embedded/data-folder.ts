// The data folder holds Postgres's cluster in `postgres`, and in that the broker's password and Postgres's log.
import { execFile } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, join, resolve } from "node:path";
import { promisify } from "node:util";
import { messageOf, SetupError } from "../../base/errors.ts";
import { type Account, accountFor, canReach } from "./account.ts";
import { type Binaries, findBinaries, postgresMajor } from "./binaries.ts";

export interface Cluster {
  dataDir: string;
  dir: string;
  account: Account | undefined;
  binaries: Binaries;
  password: string;
}

export const superuser = "leasewire";
const passwordFile = "leasewire-password";
const rootDataDirs = "/var/lib/leasewire";

/** Finds the cluster in the data folder, or makes it. */
export async function openCluster(chosenDir: string | undefined): Promise<Cluster> {
  const dataDir = chosenDir === undefined ? defaultDataDir() : resolve(chosenDir);
  const dir = join(dataDir, "postgres");
  try {
    const account = accountFor(dir);
    const binaries = await findBinaries(account);
    makeDataDir(dataDir, account);
    if (!existsSync(dir)) await initCluster(dataDir, dir, binaries, account);
    if (!readdirSync(dir).includes(passwordFile)) {
      throw new SetupError(`${dir} was not made by Leasewire. Choose another folder with --data-dir.`);
    }
    const major = readFileSync(join(dir, "PG_VERSION"), "utf8").trim();
    if (major !== postgresMajor) {
      throw new SetupError(
        `${dataDir} holds data of Postgres ${major}, and this program has Postgres ${postgresMajor}. Use the release of Leasewire that wrote it.`,
      );
    }
    // A folder that root restored from a backup belongs to root.
    if (account && statSync(dir).uid !== account.uid) await run("chown", ["-R", `${account.uid}:${account.gid}`, dir]);
    chmodSync(dir, 0o700);
    return { dataDir, dir, account, binaries, password: passwordOf(dir) };
  } catch (error) {
    if (error instanceof SetupError) throw error;
    const cause = messageOf(error).trim().split("\n").at(-1);
    throw new SetupError(`cannot use the data folder ${dataDir}: ${cause}. Choose another with --data-dir.`, {
      cause: error,
    });
  }
}

export function passwordOf(dir: string): string {
  return readFileSync(join(dir, passwordFile), "utf8").trim();
}

const run = promisify(execFile);

/** Where root works in a folder that Postgres's account cannot enter, the data goes to a system folder instead. */
function defaultDataDir(): string {
  const here = resolve(".leasewire");
  const account = accountFor(undefined);
  if (!account || existsSync(here)) return here;
  const hash = createHash("sha256").update(here).digest("hex").slice(0, 8);
  const elsewhere = join(rootDataDirs, `${basename(process.cwd())}-${hash}`);
  return existsSync(elsewhere) || !canReach(account, process.cwd()) ? elsewhere : here;
}

function makeDataDir(dataDir: string, account: Account | undefined): void {
  mkdirSync(dataDir, { recursive: true });
  if (!account || canReach(account, dataDir)) return;
  // Passing through shows nothing: the cluster inside is for its owner alone.
  for (const own of dataDir.startsWith(rootDataDirs) ? [rootDataDirs, dataDir] : [dataDir]) {
    chmodSync(own, statSync(own).mode | 0o011);
  }
  if (!canReach(account, dataDir)) {
    throw new SetupError(
      `Postgres cannot run as root, and user "${account.name}" cannot enter the folders above ${dataDir}. Choose a --data-dir such as ${rootDataDirs}.`,
    );
  }
}

/** The cluster appears whole or not at all, even if the broker is killed meanwhile or another starts with it. */
export async function initCluster(
  dataDir: string,
  dir: string,
  binaries: Binaries,
  account: Account | undefined,
): Promise<void> {
  const scratch = mkdtempSync(join(dataDir, "new-"));
  try {
    const [fresh, password] = [join(scratch, "postgres"), join(scratch, passwordFile)];
    writeFileSync(password, `${randomBytes(24).toString("hex")}\n`, { mode: 0o600, flush: true });
    if (account) for (const path of [scratch, password]) chownSync(path, account.uid, account.gid);
    // The C locale sorts the same on every machine and after every upgrade of the system.
    const options = [
      `--username=${superuser}`,
      `--pwfile=${password}`,
      "--auth=scram-sha-256",
      "--encoding=UTF8",
      "--locale=C",
    ];
    await run(binaries.initdb, [`--pgdata=${fresh}`, ...options], {
      uid: account?.uid,
      gid: account?.gid,
      cwd: scratch,
    });
    renameSync(password, join(fresh, passwordFile));
    renameSync(fresh, dir);
  } catch (error) {
    if (!existsSync(dir)) throw error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
