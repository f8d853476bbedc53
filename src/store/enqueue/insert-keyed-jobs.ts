// Inserts jobs that have idempotency or unique keys. One transaction locks the keys, reads who holds them, inserts the
// jobs that are no duplicates, and gives those the keys.
import type { Database } from "../db/database.ts";
import { routines } from "../gen/routines.ts";
import { insertAnyJobs } from "./insert-flow-jobs.ts";
import type { NewJob } from "./insert-jobs.ts";

export interface Enqueued {
  id: string;
  duplicate: boolean;
}

interface Key {
  queue: string;
  kind: "idempotency" | "unique";
  key: string;
  /** The job that holds the key. */
  jobId?: string;
}

export function hasKey({ envelope }: NewJob): boolean {
  return envelope.idempotencyKey !== undefined || envelope.uniqueKey !== undefined;
}

/**
 * Inserts, in one transaction, those of the jobs whose keys no other job holds. It waits for a key that
 * another transaction has locked for up to `lockTimeoutMs`, and then fails with lockNotAvailable.
 * `relink` gets the jobs to insert, and the id of the stored job for each duplicate. It returns the jobs to insert,
 * with any parent that is a duplicate replaced by that stored job.
 */
export function insertKeyedJobs(
  database: Database,
  jobs: NewJob[],
  lockTimeoutMs: number,
  relink: (fresh: NewJob[], firstIds: Map<NewJob, string>) => NewJob[],
): Promise<Enqueued[]> {
  return database.transaction(async (transaction) => {
    const keysByName = new Map<string, Key>();
    const keysOfJobs = jobs.map((job) => keysOf(job, keysByName));
    // All transactions lock in one order, so none deadlocks.
    const keys = [...keysByName.keys()].sort().map((name) => keysByName.get(name) as Key);
    await transaction.call(routines.lockKeys, [...columnsOf(keys), String(lockTimeoutMs)]);
    const holders = await transaction.call<{ index: number; job_id: string }>(routines.readKeyHolders, columnsOf(keys));
    for (const holder of holders) (keys[holder.index] as Key).jobId = holder.job_id;

    const assigned: Key[] = [];
    const fresh: { job: NewJob; result: Enqueued }[] = [];
    const firstIds = new Map<NewJob, string>();
    const results = jobs.map((job, index): Enqueued => {
      const own = keysOfJobs[index] as Key[];
      const firstId = own.find((key) => key.jobId !== undefined)?.jobId;
      for (const key of own) {
        // A job that is a duplicate by its unique key still gives its idempotency key to the first job. A repeat of
        // this call then gets the same answer, even after that job has finished.
        if (key.jobId !== undefined || (firstId !== undefined && key.kind === "unique")) continue;
        key.jobId = firstId ?? job.id;
        assigned.push(key);
      }
      const result = { id: firstId ?? job.id, duplicate: firstId !== undefined };
      if (firstId === undefined) fresh.push({ job, result });
      else firstIds.set(job, firstId);
      return result;
    });

    if (fresh.length > 0) {
      const isNew = await insertAnyJobs(
        transaction,
        relink(
          fresh.map(({ job }) => job),
          firstIds,
        ),
      );
      for (const [index, { result }] of fresh.entries()) result.duplicate = !isNew[index];
    }
    if (assigned.length > 0) {
      await transaction.call(routines.assignKeys, [...columnsOf(assigned), assigned.map((key) => key.jobId)]);
    }
    return results;
  });
}

/** A job's keys, the idempotency key first. Jobs with the same key share one object. */
function keysOf({ queue, envelope }: NewJob, keysByName: Map<string, Key>): Key[] {
  const keys: Key[] = [];
  for (const [kind, key] of [
    ["idempotency", envelope.idempotencyKey],
    ["unique", envelope.uniqueKey],
  ] as const) {
    if (key === undefined) continue;
    const name = `${queue} ${kind} ${key}`;
    const shared = keysByName.get(name) ?? { queue, kind, key };
    keysByName.set(name, shared);
    keys.push(shared);
  }
  return keys;
}

function columnsOf(keys: Key[]): string[][] {
  return [keys.map((key) => key.queue), keys.map((key) => key.kind), keys.map((key) => key.key)];
}
