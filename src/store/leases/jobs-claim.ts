// Own statement: pg-boss's fetch writes no nonce, holder or deadline, has no bound in bytes, and leaves
// its own timers running on the job.
import type { Queryable } from "../database.ts";
import {
  type Content,
  type Envelope,
  envelopeNumber,
  epochMs,
  interval,
  keepForever,
  type LeaseTerms,
  marker,
  maxInt,
  parseEnvelope,
  rowAddress,
} from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import { plainArray } from "../sql-array.ts";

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

interface JobRow {
  id: string;
  retry_count: number;
  retry_limit: number;
  data: string | null;
  /** Null if the job has the queue's terms and no checkpoint. */
  more: (LeaseTerms & { checkpoint: Content | null }) | null;
}

/** The last row: the ids of the ready jobs in the queue's order, and the milliseconds until the next is due. */
interface SummaryRow {
  data: string | null;
  more: number | null;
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

function nextDue(state: string): string {
  return `(SELECT j.start_after FROM job j
    WHERE j.name = p_queue AND j.state = '${state}' AND NOT j.blocked AND j.start_after > now()
    ORDER BY j.start_after LIMIT 1)`;
}

const slot = "array_position((SELECT row_ids FROM ready), j.ctid)";
const grant = `p_grants[CASE WHEN cardinality(p_grants) = 1 THEN 1 ELSE p_slots[${slot}] END]`;
const hasOwnTerms = `(j.data -> '${marker}' ? 'lease') IS TRUE`;
const leaseMs = `coalesce(${envelopeNumber("lease,leaseMs", 1000)}, p_lease_ms)`;
const timeoutMs = `coalesce(${envelopeNumber("lease,timeoutMs", 0)}, p_timeout_ms)`;

const claim = defineRoutine<JobRow | SummaryRow>({
  name: "claim_jobs",
  parameters: {
    queue: "text",
    grants: "jsonb[]",
    slots: "int[]",
    lease_ms: "float8",
    timeout_ms: "float8",
    max_bytes: "int",
  },
  returns: "id uuid, retry_count int, retry_limit int, data text, more json",
  body: `
    WITH ready AS MATERIALIZED (
      SELECT array_agg(row_id) AS row_ids, array_agg(id) AS ids, min(table_id) AS table_id, count(*)::int AS count,
        CASE WHEN sum(weight) > p_max_bytes THEN array_agg(weight) END AS weights
      FROM (
        SELECT j.id, ${rowAddress}, ${weightOf("j.data")} + ${weightOf("j.output")} AS weight
        FROM job j
        WHERE j.name = p_queue AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now()
          AND NOT EXISTS (SELECT FROM queue q WHERE q.name = p_queue AND q.paused_on IS NOT NULL)
        ORDER BY j.priority DESC, j.created_on
        LIMIT cardinality(p_slots) FOR UPDATE OF j SKIP LOCKED
      ) locked
    ), fitting AS (
      SELECT CASE WHEN weights IS NULL THEN row_ids ELSE row_ids[:(
        SELECT count(*) FILTER (WHERE bytes_before < p_max_bytes)
        FROM (SELECT sum(weight) OVER (ROWS UNBOUNDED PRECEDING) - weight AS bytes_before FROM unnest(weights) weight) running
      )] END AS row_ids
      FROM ready
    ), claimed AS (
      UPDATE job j SET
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
    )
    SELECT * FROM claimed
    UNION ALL
    SELECT NULL, NULL, NULL, array_to_string(ids, ','), CASE WHEN count < cardinality(p_slots)
      THEN to_json(${epochMs(`least(${nextDue("created")}, ${nextDue("retry")}) - clock_timestamp()`)}) END
    FROM ready`,
});

/** Leases the first ready jobs of a queue, skipping those that another broker is claiming. */
export async function claimJobs(database: Pick<Queryable, "call">, request: Claim): Promise<ClaimResult> {
  const { queue, holders, slots, maxBytes } = request;
  const terms = { leaseMs: request.terms.leaseMs, timeoutMs: request.terms.timeoutMs, checkpoint: null };
  const grants = holders.map(({ worker, nonce }) => ({
    [marker]: 1,
    worker,
    nonce,
    leaseMs: terms.leaseMs,
    timeoutMs: terms.timeoutMs,
  }));
  const positions = plainArray(slots.map((holder) => holder + 1));
  const rows = await database.call(claim, [queue, grants, positions, terms.leaseMs, terms.timeoutMs, maxBytes]);
  const summary = rows.pop() as SummaryRow;
  const readyIds = summary.data?.split(",") ?? [];
  const jobs: ClaimedJob[] = [];
  // Rows come in the order of the table, which is nearly always that of the queue.
  let byId: Map<string, JobRow> | undefined;
  for (const [slot, id] of readyIds.entries()) {
    let row = rows[slot] as JobRow | undefined;
    if (row?.id !== id) {
      byId ??= new Map((rows as JobRow[]).map((other) => [other.id, other]));
      row = byId.get(id);
    }
    if (!row) continue;
    const { leaseMs, timeoutMs, checkpoint } = row.more ?? terms;
    const [attempt, maxAttempts] = [row.retry_count + 1, Math.min(row.retry_limit + 1, maxInt)];
    const holder = slots[slot] as number;
    jobs.push({
      id: row.id,
      holder,
      attempt,
      maxAttempts,
      leaseMs,
      timeoutMs,
      envelope: parseEnvelope(row.data),
      checkpoint,
    });
  }
  const isEmptied = readyIds.length < slots.length && jobs.length === readyIds.length;
  return { jobs, isEmptied, nextDueMs: summary.more ?? undefined };
}

/** Runs a claim in some other way than by `claimJobs`. */
export type ClaimRunner = (claim: Claim) => Promise<ClaimResult>;
