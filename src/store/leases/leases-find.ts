// Own statements: pg-boss looks for lost jobs once a minute, and knows no lease shorter than 10 s.
import type { Queryable } from "../database.ts";
import { interval, type LeaseTerms, leaseTerm, marker } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import type { Lease } from "./fence.ts";

/** A time during which workers could not renew their leases. */
export interface Outage {
  endedAgoMs: number;
  lengthMs: number;
}

export interface OverdueLease extends Lease, LeaseTerms {
  isTimedOut: boolean;
}

/** A lateral subquery for the running jobs of a queue. Only the index of live jobs gives this order. */
function runningJobs(queue: string, condition: string): string {
  return `LATERAL (
    SELECT j.id, j.output, j.started_on, j.heartbeat_on FROM job j
    WHERE j.name = ${queue} AND j.state = 'active' AND ${condition} ORDER BY j.blocked, j.start_after)`;
}

const findOverdue = defineRoutine<OverdueLease>({
  name: "find_overdue_leases",
  parameters: { ended_ago_ms: "float8[]", lengths_ms: "float8[]", limit: "int" },
  returns: `queue text, id uuid, nonce text, "leaseMs" float8, "timeoutMs" float8, "isTimedOut" boolean`,
  body: `
    SELECT q.name, j.id, j.output ->> 'nonce', terms.*
    FROM queue q, ${runningJobs("q.name", "j.heartbeat_on <= now()")} j,
    LATERAL (
      SELECT lease_ms, timeout_ms, timeout_ms > 0 AND j.heartbeat_on >= j.started_on + ${interval("timeout_ms")} AS is_timed_out
      FROM (SELECT ${leaseTerm("leaseMs")} AS lease_ms, ${leaseTerm("timeoutMs")} AS timeout_ms) t
      -- A job that a plain pg-boss worker runs has no nonce, and is pg-boss's to expire.
      WHERE j.output -> '${marker}' = '1' AND jsonb_typeof(j.output -> 'nonce') = 'string' OFFSET 0
    ) terms
    WHERE NOT EXISTS (
      SELECT FROM unnest(p_ended_ago_ms, p_lengths_ms) outage(ended_ago_ms, length_ms)
      WHERE outage.ended_ago_ms < terms.lease_ms AND outage.length_ms >= terms.lease_ms / 3
        AND (NOT terms.is_timed_out OR j.heartbeat_on <= now() - ${interval("outage.ended_ago_ms")}))
    LIMIT p_limit`,
});

/**
 * Finds leases that are past their deadline. After an outage a lease gets its whole duration again,
 * unless the outage was too short to have cost it a renewal, or its timeout ran out after the outage.
 */
export function findOverdueLeases(database: Queryable, outages: Outage[], limit: number): Promise<OverdueLease[]> {
  const columns = [outages.map((outage) => outage.endedAgoMs), outages.map((outage) => outage.lengthMs)];
  return database.call(findOverdue, [...columns, limit]);
}

const findByNonce = defineRoutine<Lease>({
  name: "find_leases_by_nonce",
  parameters: { queue: "text", nonces: "text[]" },
  returns: "queue text, id uuid, nonce text",
  body: `SELECT p_queue, j.id, j.output ->> 'nonce' FROM ${runningJobs("p_queue", "j.output ->> 'nonce' = ANY(p_nonces)")} j`,
});

/** Finds what a claim leased, for when it committed but its answer was lost. */
export function findLeasesByNonce(database: Queryable, queue: string, nonces: string[]): Promise<Lease[]> {
  return database.call(findByNonce, [queue, nonces]);
}
