// A cancelled or timed-out attempt is over in the job's row at once, but its worker hears of it only later.
// Until the worker says that it has stopped, a row here keeps the attempt's slot and its ordering key.
import type { Queryable } from "../database.ts";
import { interval, leaseTerm } from "../job-row.ts";
import { type Lease, leaseArguments, leaseParameters } from "../leases/fence.ts";
import { defineRoutine } from "../routine.ts";

/** The SDKs give a handler as long before they write it off. A worker that never answers costs no more than this. */
const maxStopMs = 10_000;

/** The columns that `insertStops` needs of row `j`. `nonce` is null unless a lease was revoked. */
export function stopColumns(nonce: string): string {
  return `j.name AS stop_queue, j.id AS stop_id, ${nonce} AS stop_nonce, j.group_id AS stop_group, j.singleton_key AS stop_key,
    CASE WHEN ${nonce} IS NOT NULL THEN least(${leaseTerm("leaseMs")}, ${maxStopMs}) END AS stop_ms`;
}

/** A CTE. */
export function insertStops(source: string): string {
  return `stops AS (
    INSERT INTO leasewire_stopping SELECT stop_queue, stop_id, stop_nonce, stop_group, stop_key, now() + ${interval("stop_ms")}
    FROM ${source} WHERE stop_nonce IS NOT NULL)`;
}

const confirm = defineRoutine<{ queue: string }>({
  name: "confirm_stops",
  parameters: leaseParameters,
  returns: "queue text",
  body: `
    WITH stopped AS (
      DELETE FROM leasewire_stopping WHERE ctid = ANY(ARRAY(
        SELECT (SELECT s.ctid FROM leasewire_stopping s WHERE (s.queue, s.job_id, s.nonce) = (l.queue, l.id, l.nonce))
        FROM unnest(p_queues, p_ids, p_nonces) l(queue, id, nonce)))
      RETURNING queue, key
    ), noticed AS (INSERT INTO leasewire_notice (queue, key) SELECT * FROM stopped WHERE key IS NOT NULL)
    SELECT DISTINCT queue FROM stopped`,
});

/** Returns the queues that have a slot back. */
export async function confirmStops(database: Queryable, leases: Lease[]): Promise<string[]> {
  return (await database.call(confirm, leaseArguments(leases))).map(({ queue }) => queue);
}
