// Own statement: pg-boss's fetch writes no nonce, holder or deadline, has no bound in bytes, and leaves
// its own timers running on the job.
import type { Queryable } from "../database.ts";
import { isLimitedBy, settingsOfQueue } from "../flow/flow-row.ts";
import { claimLimited } from "../flow/jobs-claim-limited.ts";
import { type Content, type Envelope, epochMs, type LeaseTerms, marker, maxInt, parseEnvelope } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import { plainArray } from "../sql-array.ts";
import {
  type ClaimRow,
  claimParameters,
  claimReturns,
  fitReady,
  isPaused,
  type JobRow,
  leaseFitting,
  nextDueAt,
  readyColumns,
  readyJobs,
  type SummaryRow,
  summaryRow,
} from "./claim-sql.ts";

export interface Claim {
  queue: string;
  terms: LeaseTerms;
  /** Whether the queue has limits or turns. If it has and this does not say so, the claim finds nothing. */
  isLimited?: boolean;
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
  /** Whether no job that could start was left behind. */
  isEmptied: boolean;
  /** If emptied: how long until the next job is due or the rate limit has room, if that is waited for. */
  nextDueMs: number | undefined;
}

const mayClaim = `NOT ${isPaused} AND NOT ${isLimitedBy(settingsOfQueue("p_queue"))}`;

const claimPlain = defineRoutine<ClaimRow>({
  name: "claim_jobs",
  parameters: claimParameters,
  returns: claimReturns,
  body: `
    WITH ${fitReady(`(SELECT ${readyColumns} FROM ${readyJobs(mayClaim, "cardinality(p_slots)")})`)}, ${leaseFitting()}
    SELECT * FROM claimed
    UNION ALL
    ${summaryRow("ids", "count < cardinality(p_slots)", epochMs(`${nextDueAt} - clock_timestamp()`))} FROM ready`,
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
  const routine = request.isLimited ? claimLimited : claimPlain;
  const rows = await database.call(routine, [queue, grants, positions, terms.leaseMs, terms.timeoutMs, maxBytes]);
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
  const isEmptied = summary.more !== null && jobs.length === readyIds.length;
  return { jobs, isEmptied, nextDueMs: summary.more?.nextDueMs ?? undefined };
}

/** Runs a claim in some other way than by `claimJobs`. */
export type ClaimRunner = (claim: Claim) => Promise<ClaimResult>;
