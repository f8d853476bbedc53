// Postgres refuses to run as root, so a broker that is root runs it as another user.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { SetupError } from "../../base/errors.ts";

export interface Account {
  uid: number;
  gid: number;
  name: string;
}

/** Returns undefined if Postgres can run as the broker's own user. A cluster that exists keeps its owner. */
export function accountFor(clusterDir: string | undefined): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const owner = clusterDir && existsSync(clusterDir) ? statSync(clusterDir).uid : 0;
  for (const user of [...(owner === 0 ? [] : [String(owner)]), "postgres", "nobody"]) {
    try {
      const id = (option: string): string =>
        execFileSync("id", [option, user], { encoding: "utf8", stdio: "pipe" }).trim();
      return { uid: Number(id("-u")), gid: Number(id("-g")), name: id("-un") };
    } catch {
      // There is no such user, so the next is tried.
    }
  }
  throw new SetupError(
    'Postgres cannot run as root, and there is no user "postgres". Create it, or run as another user.',
  );
}

/** Whether the account can enter a folder or run a file, through all the folders above it. */
export function canReach(account: Account, path: string): boolean {
  return spawnSync("test", ["-x", path], { uid: account.uid, gid: account.gid, cwd: "/" }).status === 0;
}
