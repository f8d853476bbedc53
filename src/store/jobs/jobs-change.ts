// Own statements: pg-boss's cancel tells no lease holder and no webhook, its retry grants one attempt
// instead of fresh ones, and each takes one queue.
//
// They skip rows that are locked instead of waiting, so an operator never holds up, or deadlocks with, the
// outcomes of workers. What was skipped is tried again.
import { setTimeout as sleep } from "node:timers/promises";
import { BrokerError } from "../../base/errors.ts";
import type { Queryable } from "../database.ts";
import { insertStops, stopColumns } from "../flow/attempts-stopping.ts";
import { holdsKeys, insertNotices, noticeColumns } from "../flow/flow-row.ts";
import { isRowAt, jobByKey, marker, rowAddress } from "../job-row.ts";
import { type ObservedJob, traceOfRow, typeOfRow } from "../job-trace.ts";
import { defineRoutine, type Routine } from "../routine.ts";
import { type JobKey, type JobState, stateOfRow } from "./job-read.ts";
import { insertWebhookJobs, webhookCallOf } from "./webhook-job.ts";

export interface ChangedJob extends JobKey, ObservedJob {
  /** Of the lease that the change ended, if any. */
  nonce: string | null;
}

export interface JobChange {
  /** The states that it applies to. Where a job moves between them, it moves along this list. */
  states: JobState[];
  routine: Routine<ChangedJob & { is_changed: boolean }>;
}

const liveNonce = "CASE WHEN j.state = 'active' THEN j.output ->> 'nonce' END";

/** `statement` joins `locked i`, and returns the CTE `changed`. `effects` are further CTEs. */
function defineChange(name: string, states: JobState[], statement: string, effects: string[] = []): JobChange {
  const applies = `${stateOfRow} IN ('${states.join("','")}') AND coalesce(j.completed_on, j.created_on) <= p_as_of`;
  const routine = defineRoutine<ChangedJob & { is_changed: boolean }>({
    name,
    parameters: { queues: "text[]", ids: "uuid[]", as_of: "timestamptz", retention_seconds: "jsonb" },
    returns: "queue text, id uuid, nonce text, type text, trace jsonb, is_changed boolean",
    body: `
      WITH wanted AS MATERIALIZED (
        SELECT k.queue, k.id, found.* FROM unnest(p_queues, p_ids) k(queue, id),
        ${jobByKey(
          "k.queue",
          "k.id",
          `${rowAddress}, ${applies} AS applies,
          ${liveNonce} AS nonce, ${typeOfRow} AS type, ${traceOfRow({ nonce: liveNonce })} AS trace`,
        )} found
        WHERE found.applies
      ), locked AS MATERIALIZED (
        SELECT i.* FROM wanted i, LATERAL (SELECT FROM job j WHERE ${isRowAt("i")} FOR UPDATE OF j SKIP LOCKED) held
      ), ${[`changed AS (${statement})`, ...effects].join(", ")}
      SELECT queue, id, nonce, type, trace, (queue, id) IN (SELECT name, id FROM changed) FROM wanted`,
  });
  return { states, routine };
}

const forgetCancelled = `forgotten AS (
  DELETE FROM leasewire_cancelled c USING changed WHERE (c.queue, c.id) = (changed.name, changed.id))`;

/** The nonce stays, so that the holder is told why its lease has ended. */
export const cancelJobs = defineChange(
  "cancel_jobs",
  ["scheduled", "retrying", "blocked", "ready", "running"],
  `UPDATE job j SET state = 'cancelled', completed_on = now(), heartbeat_on = NULL FROM locked i WHERE ${isRowAt("i")}
   RETURNING j.name, j.id, j.deletion_seconds, j.created_on, ${webhookCallOf("cancelled")} AS webhook_call,
     ${noticeColumns()}, ${stopColumns("i.nonce")}`,
  [
    insertWebhookJobs("changed"),
    insertNotices("changed"),
    insertStops("changed"),
    `listed AS (
      INSERT INTO leasewire_cancelled SELECT name, id, now(), now() + abs(deletion_seconds) * interval '1 second',
        CASE WHEN notice_key IS NOT NULL AND ${holdsKeys("changed.name")} THEN notice_key END, created_on
      FROM changed
      ON CONFLICT (queue, id) DO UPDATE SET (cancelled_at, expires_at, ordering_key, created_on) =
        (excluded.cancelled_at, excluded.expires_at, excluded.ordering_key, excluded.created_on))`,
  ],
);

export const hurryJobs = defineChange(
  "hurry_jobs",
  ["scheduled", "retrying"],
  `UPDATE job j SET start_after = now(), blocked = j.pending_dependencies > 0 FROM locked i WHERE ${isRowAt("i")}
   RETURNING j.name, j.id`,
);

// A job that has an ordering key or parents is held again, and takes its old place in the key's line.
const pendingAgain = `CASE WHEN j.data -> '${marker}' ?| '{orderingKey,dependsOn}' THEN 1 ELSE greatest(j.pending_dependencies, 0) END`;

export const redriveJobs = defineChange(
  "redrive_jobs",
  ["dead", "cancelled"],
  `UPDATE job j SET state = 'created', retry_count = 0, started_on = NULL, completed_on = NULL, start_after = now(),
     pending_dependencies = ${pendingAgain}, blocked = ${pendingAgain} > 0,
     deletion_seconds = coalesce(nullif(j.deletion_seconds, 0), (p_retention_seconds ->> j.name)::int),
     output = CASE WHEN j.output -> '${marker}' = '1' THEN j.output - '{nonce,worker}'::text[] END
   FROM locked i WHERE ${isRowAt("i")} RETURNING j.name, j.id, ${noticeColumns()}`,
  [forgetCancelled, insertNotices("changed")],
);

export const deleteJobs = defineChange(
  "delete_jobs",
  ["scheduled", "retrying", "blocked", "ready", "succeeded", "dead", "cancelled"],
  `DELETE FROM job j USING locked i WHERE ${isRowAt("i")} RETURNING j.name, j.id, ${noticeColumns()}`,
  [forgetCancelled, insertNotices("changed")],
);

export interface ChangeScope {
  /** Jobs that were enqueued or that finished after this time are left alone. */
  asOf: string;
  retentionSeconds: Record<string, number>;
}

const maxRounds = 200;

/** Calls `onChanged` after each commit. */
export async function changeJobs(
  database: Queryable,
  { routine }: JobChange,
  keys: JobKey[],
  { asOf, retentionSeconds }: ChangeScope,
  onChanged: (jobs: ChangedJob[]) => void,
): Promise<void> {
  for (let [round, left] = [0, keys]; left.length > 0; round++) {
    if (round === maxRounds)
      throw new BrokerError("unavailable", `${left.length} jobs are locked by another transaction; try again`);
    if (round > 0) await sleep(10);
    const rows = await database.call(routine, [
      left.map((key) => key.queue),
      left.map((key) => key.id),
      asOf,
      retentionSeconds,
    ]);
    onChanged(rows.filter((row) => row.is_changed));
    left = rows.filter((row) => !row.is_changed);
  }
}

const sweep = defineRoutine<never>({
  name: "sweep_cancelled",
  parameters: {},
  returns: "id uuid",
  body: `
    DELETE FROM leasewire_cancelled WHERE ctid = ANY(ARRAY(
      SELECT c.ctid FROM leasewire_cancelled c WHERE c.expires_at < now()
        AND (SELECT found.state FROM ${jobByKey("c.queue", "c.id", "j.state")} found) IS DISTINCT FROM 'cancelled'
      ORDER BY c.expires_at LIMIT 50000))
    RETURNING id`,
});

/** Forgets the cancelled jobs that pg-boss has deleted. */
export async function sweepCancelled(database: Queryable): Promise<void> {
  await database.call(sweep, []);
}
