// Own statements: pg-boss's getJobById needs the queue, and its JSON parsing rounds large integers.
import type { Queryable } from "../database.ts";
import { type Envelope, epochMs, jobByKey, marker, parseEnvelope } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import { parseRunRecord, type ShownRun } from "../run-record.ts";

export type JobState = "scheduled" | "blocked" | "ready" | "running" | "retrying" | "succeeded" | "dead" | "cancelled";

export interface JobKey {
  queue: string;
  id: string;
}

/** Times are milliseconds since 1970. */
export interface StoredJob extends JobKey {
  state: JobState;
  attempt: number;
  maxAttempts: number;
  priority: number;
  createdAt: number;
  runAt: number;
  startedAt: number | null;
  finishedAt: number | null;
  leaseExpiresAt: number | null;
  envelope: Envelope;
  run: ShownRun;
}

type JobRow = Omit<StoredJob, "envelope" | "run"> & { data: string | null; run: object };

/** SQL for the JobState of row `j`. */
export const stateOfRow = `CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END`;

const jobColumns = `
  j.name, j.id, ${stateOfRow}, CASE WHEN j.started_on IS NULL THEN 0 ELSE j.retry_count + 1 END,
  least(j.retry_limit, 2147483646) + 1, j.priority,
  ${epochMs("j.created_on")} AS created, ${epochMs("j.start_after")} AS due,
  ${epochMs("j.started_on")} AS started, ${epochMs("j.completed_on")} AS finished,
  CASE WHEN j.state = 'active' AND j.output ? 'nonce' THEN ${epochMs("j.heartbeat_on")} END`;

const returnedColumns = `queue text, id uuid, state text, attempt int, "maxAttempts" int, priority int,
  "createdAt" float8, "runAt" float8, "startedAt" float8, "finishedAt" float8, "leaseExpiresAt" float8,
  data text, run jsonb`;

/** SQL for the run record of row `j`. The output of a plain pg-boss worker is the result. */
export const runOfRow = `CASE WHEN j.output -> '${marker}' = '1' THEN j.output
  WHEN j.output IS NOT NULL AND j.state = 'completed'
    THEN jsonb_build_object('result', jsonb_build_object('json', j.output::text))
  ELSE '{}' END`;

const wholeJob = `${jobColumns}, j.data::text, ${runOfRow}`;

const summaryOfJob = `${jobColumns},
  CASE WHEN j.data #> '{${marker},v}' = '1'
    THEN jsonb_build_object('${marker}', (j.data -> '${marker}') - '{json,bytes,dependsOn}'::text[])::text END,
  CASE WHEN j.output -> '${marker}' = '1' THEN jsonb_strip_nulls(jsonb_build_object(
    'worker', j.output -> 'worker', 'progress', j.output -> 'progress', 'span', j.output -> 'span',
    'failures', CASE WHEN j.output ? 'failures'
      THEN jsonb_build_array(jsonb_build_object('error', left(j.output #>> '{failures,-1,error}', 500))) END))
    ELSE '{}' END`;

const read = defineRoutine<JobRow>({
  name: "read_job",
  parameters: { queue: "text", id: "uuid" },
  returns: returnedColumns,
  // The key is (name, id), so an id alone takes one probe for each queue, however many jobs there are.
  body: `
    SELECT found.*
    FROM (SELECT p_queue AS name WHERE p_queue IS NOT NULL UNION ALL SELECT name FROM queue WHERE p_queue IS NULL) q,
    ${jobByKey("q.name", "p_id", wholeJob)} found LIMIT 2`,
});

/** Finds a job. Without a queue, it returns two jobs if more than one queue has that id. */
export async function readJob(database: Queryable, id: string, queue: string | undefined): Promise<StoredJob[]> {
  return (await database.call(read, [queue, id])).map(toStoredJob);
}

function toStoredJob({ data, run, ...job }: JobRow): StoredJob {
  return { ...job, envelope: parseEnvelope(data), run: parseRunRecord(run) };
}

const readSummaries = defineRoutine<JobRow>({
  name: "read_job_summaries",
  parameters: { queues: "text[]", ids: "uuid[]" },
  returns: returnedColumns,
  body: `SELECT found.* FROM unnest(p_queues, p_ids) k(queue, id), ${jobByKey("k.queue", "k.id", summaryOfJob)} found`,
});

/** Those of the jobs that exist, in order, with no content. Of their failures they have only the last error. */
export async function readJobSummaries(database: Queryable, keys: JobKey[]): Promise<StoredJob[]> {
  const rows = await database.call(readSummaries, [keys.map((key) => key.queue), keys.map((key) => key.id)]);
  return rows.map(toStoredJob);
}

export async function readIdOfIdempotencyKey(
  database: Queryable,
  queue: string,
  key: string,
): Promise<string | undefined> {
  const [row] = await database.query<{ job_id: string }>(
    `SELECT job_id FROM ${database.schema}.leasewire_key
     WHERE queue = $1 AND kind = 'idempotency' AND key = $2 AND expires_at > now()`,
    [queue, key],
  );
  return row?.job_id;
}

const findEnded = defineRoutine<{ index: number }>({
  name: "find_ended_jobs",
  parameters: { queues: "text[]", ids: "uuid[]" },
  returns: "index int",
  body: `
    SELECT i.position::int - 1 FROM unnest(p_queues, p_ids) WITH ORDINALITY i(queue, id, position)
    LEFT JOIN ${jobByKey("i.queue", "i.id", "j.state")} found ON true
    WHERE found.state IS NULL OR found.state > 'active'`,
});

/** Returns those of the jobs that are finished or gone. */
export async function findEndedJobs<Key extends JobKey>(database: Queryable, keys: Key[]): Promise<Key[]> {
  const rows = await database.call(findEnded, [keys.map((key) => key.queue), keys.map((key) => key.id)]);
  return rows.map(({ index }) => keys[index] as Key);
}
