// Own statements: pg-boss's singleton keys work by a queue's policy or by fixed time slots, allow a
// job one key, and do not tell a repeat which job came first.
import type { Database } from "../database.ts";
import { insertAnyJobs } from "../flow/jobs-insert-flow.ts";
import { jobByKey } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import type { NewJob } from "./jobs-insert.ts";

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

const keyParameters = { queues: "text[]", kinds: "text[]", keys: "text[]" };

// Racing enqueues wait here for each other. The WHERE makes this lock a row without rewriting it.
const lockKeys = defineRoutine<never>({
  name: "lock_keys",
  parameters: { ...keyParameters, lock_timeout_ms: "text" },
  returns: "locked boolean",
  prelude: { variables: "", statements: "PERFORM set_config('lock_timeout', p_lock_timeout_ms, true);" },
  body: `
    INSERT INTO leasewire_key (queue, kind, key, expires_at)
    SELECT *, now() FROM unnest(p_queues, p_kinds, p_keys)
    ON CONFLICT (queue, kind, key) DO UPDATE SET job_id = NULL WHERE false
    RETURNING true`,
});

// A statement of its own, since only a snapshot taken after the wait shows the winner's job.
const readHolders = defineRoutine<{ index: number; job_id: string }>({
  name: "read_key_holders",
  parameters: keyParameters,
  returns: "index int, job_id uuid",
  body: `
    SELECT i.position::int - 1, k.job_id
    FROM unnest(p_queues, p_kinds, p_keys) WITH ORDINALITY i(queue, kind, key, position),
    LATERAL (SELECT * FROM leasewire_key k WHERE (k.queue, k.kind, k.key) = (i.queue, i.kind, i.key) LIMIT 1) k
    WHERE k.job_id IS NOT NULL AND CASE i.kind
      WHEN 'idempotency' THEN k.expires_at > now()
      ELSE (SELECT holder.state < 'completed' FROM ${jobByKey("i.queue", "k.job_id", "j.state")} holder) END`,
});

const assignKeys = defineRoutine<never>({
  name: "assign_keys",
  parameters: { ...keyParameters, job_ids: "uuid[]" },
  returns: "assigned boolean",
  body: `
    INSERT INTO leasewire_key (queue, kind, key, job_id, expires_at)
    SELECT *, now() + interval '24 hours' FROM unnest(p_queues, p_kinds, p_keys, p_job_ids)
    ON CONFLICT (queue, kind, key) DO UPDATE SET job_id = excluded.job_id, expires_at = excluded.expires_at
    RETURNING true`,
});

export function hasKey({ envelope }: NewJob): boolean {
  return envelope.idempotencyKey !== undefined || envelope.uniqueKey !== undefined;
}

/**
 * Inserts, in one transaction, those of the jobs whose keys no other job holds. It waits for a key that
 * another transaction has locked for up to `lockTimeoutMs`, and then fails with lockNotAvailable.
 * `relink` gives the jobs to insert, once it is known which others are repeats.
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
    await transaction.call(lockKeys, [...columnsOf(keys), String(lockTimeoutMs)]);
    for (const holder of await transaction.call(readHolders, columnsOf(keys))) {
      (keys[holder.index] as Key).jobId = holder.job_id;
    }

    const assigned: Key[] = [];
    const fresh: { job: NewJob; result: Enqueued }[] = [];
    const firstIds = new Map<NewJob, string>();
    const results = jobs.map((job, index): Enqueued => {
      const own = keysOfJobs[index] as Key[];
      const firstId = own.find((key) => key.jobId !== undefined)?.jobId;
      for (const key of own) {
        // A duplicate by its unique key still takes its idempotency key, so that repeats get one answer.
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
      await transaction.call(assignKeys, [...columnsOf(assigned), assigned.map((key) => key.jobId)]);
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
