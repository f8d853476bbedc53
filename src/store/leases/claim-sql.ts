// The SQL that the plain claim and the claim under limits share.
import {
  type Content,
  envelopeNumber,
  interval,
  keepForever,
  type LeaseTerms,
  marker,
  maxInt,
  rowAddress,
} from "../job-row.ts";

export interface JobRow {
  id: string;
  retry_count: number;
  retry_limit: number;
  data: string | null;
  /** Null if the job has the queue's terms and no checkpoint. */
  more: (LeaseTerms & { checkpoint: Content | null }) | null;
}

/** The last row. `data` has the ids of the jobs in the order of their slots. */
export interface SummaryRow {
  data: string | null;
  /** Null if the claim left a job behind that could start. */
  more: { nextDueMs: number | null } | null;
}

export type ClaimRow = JobRow | SummaryRow;

export const claimParameters = {
  queue: "text",
  grants: "jsonb[]",
  slots: "int[]",
  lease_ms: "float8",
  timeout_ms: "float8",
  max_bytes: "int",
};
export const claimReturns = "id uuid, retry_count int, retry_limit int, data text, more json";

export const isPaused = "EXISTS (SELECT FROM queue q WHERE q.name = p_queue AND q.paused_on IS NOT NULL)";

/** The FROM and all the rest of a query that locks the first ready jobs, skipping those that are being claimed. */
export function readyJobs(condition: string, count: string): string {
  return `job j WHERE j.name = p_queue AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now() AND ${condition}
    ORDER BY j.priority DESC, j.created_on LIMIT ${count} FOR UPDATE OF j SKIP LOCKED`;
}

/**
 * The most that a column can grow to when it is read. Reading it to find out would cost as much as
 * delivering it, so a compressed value counts as 100 times its size, or as 1 MiB if that is less.
 */
function weightOf(column: string): string {
  const size = `coalesce(pg_column_size(${column}), 0)`;
  return `CASE WHEN pg_column_compression(${column}) IS NULL THEN ${size}
    ELSE greatest(${size}, least(${size}, 10486) * 100) END`;
}

export const readyColumns = `j.id, ${rowAddress}, ${weightOf("j.data")} + ${weightOf("j.output")} AS weight`;

/** Two CTEs: `ready` sums up the `readyColumns` of some locked jobs, and `fitting` has those within the bound in bytes. */
export function fitReady(locked: string): string {
  return `ready AS MATERIALIZED (
      SELECT array_agg(row_id) AS row_ids, array_agg(id) AS ids, min(table_id) AS table_id, count(*)::int AS count,
        CASE WHEN sum(weight) > p_max_bytes THEN array_agg(weight) END AS weights
      FROM ${locked} locked
    ), fitting AS (
      SELECT CASE WHEN weights IS NULL THEN row_ids ELSE row_ids[:(
        SELECT count(*) FILTER (WHERE bytes_before < p_max_bytes)
        FROM (SELECT sum(weight) OVER (ROWS UNBOUNDED PRECEDING) - weight AS bytes_before FROM unnest(weights) weight) running
      )] END AS row_ids
      FROM ready
    )`;
}

const slot = "array_position((SELECT row_ids FROM ready), j.ctid)";
const grant = `p_grants[CASE WHEN cardinality(p_grants) = 1 THEN 1 ELSE p_slots[${slot}] END]`;
const hasOwnTerms = `(j.data -> '${marker}' ? 'lease') IS TRUE`;
const leaseMs = `coalesce(${envelopeNumber("lease,leaseMs", 1000)}, p_lease_ms)`;
const timeoutMs = `coalesce(${envelopeNumber("lease,timeoutMs", 0)}, p_timeout_ms)`;

/** The CTE `claimed`, which leases the jobs in `fitting`. `assignments` are further ones, each with its comma. */
export function leaseFitting(assignments = ""): string {
  return `claimed AS (
      UPDATE job j SET ${assignments}
        state = 'active',
        started_on = now(),
        retry_count = j.retry_count + (j.started_on IS NOT NULL)::int,
        -- From here on, no timer of pg-boss's touches the job.
        expire_seconds = ${maxInt}, heartbeat_seconds = NULL, keep_until = ${keepForever},
        heartbeat_on = CASE WHEN ${hasOwnTerms} THEN now() + ${interval(`least(${leaseMs}, nullif(${timeoutMs}, 0))`)}
          ELSE (SELECT now() + ${interval("least(p_lease_ms, nullif(p_timeout_ms, 0))")}) END,
        -- For most jobs this builds no JSON.
        output = CASE WHEN j.output IS NULL AND NOT ${hasOwnTerms} THEN ${grant}
          ELSE CASE WHEN j.output -> '${marker}' = '1' THEN j.output ELSE '{}' END
            || ${grant} || jsonb_build_object('leaseMs', ${leaseMs}, 'timeoutMs', ${timeoutMs}) END
      WHERE j.ctid = ANY((SELECT row_ids FROM fitting)::tid[]) AND j.tableoid = (SELECT table_id FROM ready)
      RETURNING j.id, j.retry_count, j.retry_limit, j.data::text, CASE WHEN ${hasOwnTerms} OR j.output ? 'checkpoint'
        THEN json_build_object(
          'leaseMs', j.output -> 'leaseMs', 'timeoutMs', j.output -> 'timeoutMs', 'checkpoint', j.output -> 'checkpoint') END
    )`;
}

/** Before Postgres 17, the time until infinity is an error, which would fail the claim. */
function nextDueIn(state: string): string {
  return `(SELECT j.start_after FROM job j
    WHERE j.name = p_queue AND j.state = '${state}' AND NOT j.blocked AND j.start_after > now() AND j.start_after < 'infinity'
    ORDER BY j.start_after LIMIT 1)`;
}

export const nextDueAt = `least(${nextDueIn("created")}, ${nextDueIn("retry")})`;

export function summaryRow(ids: string, isEmptied: string, nextDueMs: string): string {
  return `SELECT NULL, NULL, NULL, array_to_string(${ids}, ','),
    CASE WHEN ${isEmptied} THEN json_build_object('nextDueMs', ${nextDueMs}) END`;
}
