// Own statement: pg-boss's fetch writes no nonce, holder or deadline, has no bound in bytes, and leaves
// its own timers running on the job.
import type { Queryable } from "../database.ts";
import {
  type Content,
  type Envelope,
  envelopeNumber,
  epochMs,
  interval,
  isRowAt,
  keepForever,
  type LeaseTerms,
  marker,
  maxInt,
  parseEnvelope,
  rowAddress,
} from "../job-row.ts";
import { defineRoutine } from "../routine.ts";

export interface Claim {
  queue: string;
  terms: LeaseTerms;
  holders: { worker: string; nonce: string }[];
  /** One entry for each job wanted: the index of its holder. */
  slots: number[];
  /** The claim stops with the job that takes it past about this size. */
  maxBytes: number;
}

export interface ClaimedJob extends LeaseTerms {
  id: string;
  /** An index into the claim's holders. */
  holder: number;
  attempt: number;
  maxAttempts: number;
  envelope: Envelope;
  checkpoint: Content | null;
}

export interface ClaimResult {
  /** In the queue's order. */
  jobs: ClaimedJob[];
  /** Whether no ready job was left behind. */
  isEmptied: boolean;
  /** If emptied: how long until the next job is due, if one waits. */
  nextDueMs: number | undefined;
}

type JobTuple = [number, string, number, number, number, number, string | null, Content | null];

/**
 * The most that a column can grow to when it is read. Reading it to find out would cost as much as
 * delivering it, so a compressed value counts as 100 times its size, or as 1 MiB if that is less.
 */
function weightOf(column: string): string {
  const size = `coalesce(pg_column_size(${column}), 0)::bigint`;
  return `CASE WHEN pg_column_compression(${column}) IS NULL THEN ${size}
    ELSE greatest(${size}, least(${size} * 100, 1048576)) END`;
}

function nextDue(state: string): string {
  return `(SELECT j.start_after FROM job j
    WHERE j.name = p_queue AND j.state = '${state}' AND NOT j.blocked AND j.start_after > now()
    ORDER BY j.start_after LIMIT 1)`;
}

const claim = defineRoutine<{ jobs: JobTuple[] | null; found: number; next_due_ms: number | null }>({
  name: "claim_jobs",
  parameters: {
    queue: "text",
    grants: "jsonb",
    slots: "int[]",
    lease_ms: "float8",
    timeout_ms: "float8",
    max_bytes: "int",
  },
  returns: "jobs json, found int, next_due_ms float8",
  body: `
    WITH ready AS MATERIALIZED (
      SELECT locked.*, (row_number() OVER running)::int AS slot, sum(weight) OVER running - weight AS bytes_before
      FROM (
        SELECT ${rowAddress}, ${weightOf("j.data")} + ${weightOf("j.output")} AS weight
        FROM job j
        WHERE j.name = p_queue AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now()
          AND NOT EXISTS (SELECT FROM queue q WHERE q.name = p_queue AND q.paused_on IS NOT NULL)
        ORDER BY j.priority DESC, j.created_on
        LIMIT cardinality(p_slots) FOR UPDATE OF j SKIP LOCKED
      ) locked
      WINDOW running AS (ROWS UNBOUNDED PRECEDING)
    ), claimed AS (
      UPDATE job j SET
        state = 'active',
        started_on = now(),
        retry_count = j.retry_count + (j.started_on IS NOT NULL)::int,
        -- From here on, no timer of pg-boss's touches the job.
        expire_seconds = ${maxInt}, heartbeat_seconds = NULL, keep_until = ${keepForever},
        (heartbeat_on, output) = (
          SELECT now() + ${interval("least(lease_ms, nullif(timeout_ms, 0))")},
            CASE WHEN j.output -> '${marker}' = '1' THEN j.output ELSE '{}' END
              || (p_grants -> p_slots[ready.slot]) || jsonb_build_object('leaseMs', lease_ms, 'timeoutMs', timeout_ms)
          FROM (
            SELECT coalesce(${envelopeNumber("lease,leaseMs", 1000)}, p_lease_ms) AS lease_ms,
              coalesce(${envelopeNumber("lease,timeoutMs", 0)}, p_timeout_ms) AS timeout_ms
            OFFSET 0
          ) terms)
      FROM ready WHERE ${isRowAt("ready")} AND ready.bytes_before < p_max_bytes
      RETURNING json_build_array(ready.slot, j.id, j.retry_count, j.retry_limit,
        j.output -> 'leaseMs', j.output -> 'timeoutMs', j.data::text, j.output -> 'checkpoint') AS job
    )
    SELECT (SELECT json_agg(job) FROM claimed), count(*)::int,
      CASE WHEN count(*) < cardinality(p_slots)
        THEN ${epochMs(`least(${nextDue("created")}, ${nextDue("retry")}) - clock_timestamp()`)} END
    FROM ready`,
});

/** Leases the first ready jobs of a queue, skipping those that another broker is claiming. */
export async function claimJobs(database: Queryable, request: Claim): Promise<ClaimResult> {
  const { queue, terms, holders, slots, maxBytes } = request;
  const grants = JSON.stringify(holders.map((holder) => ({ [marker]: 1, worker: holder.worker, nonce: holder.nonce })));
  const [row] = await database.call(claim, [queue, grants, slots, terms.leaseMs, terms.timeoutMs, maxBytes]);
  const tuples = (row?.jobs ?? []).sort((a, b) => a[0] - b[0]);
  const jobs = tuples.map(([slot, id, retryCount, retryLimit, leaseMs, timeoutMs, data, checkpoint]) => ({
    id,
    holder: slots[slot - 1] as number,
    attempt: retryCount + 1,
    maxAttempts: Math.min(retryLimit + 1, maxInt),
    leaseMs,
    timeoutMs,
    envelope: parseEnvelope(data),
    checkpoint,
  }));
  const isEmptied = jobs.length < slots.length && jobs.length === row?.found;
  return { jobs, isEmptied, nextDueMs: row?.next_due_ms ?? undefined };
}
