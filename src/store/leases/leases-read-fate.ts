// Own statement: only the run record knows what became of a lease.
import type { Queryable } from "../database.ts";
import { type FailureCause, jobByKey } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import { type Lease, leaseArguments, leaseParameters } from "./fence.ts";

export type LeaseFate = "held" | "acked" | "released" | "cancelled" | FailureCause | "unknown";

const fateOfRow = `CASE
  WHEN j.output ->> 'nonce' = l.nonce THEN
    CASE j.state WHEN 'active' THEN 'held' WHEN 'completed' THEN 'acked' ELSE 'cancelled' END
  WHEN j.output ->> 'released' = l.nonce THEN 'released'
  ELSE jsonb_path_query_first(j.output, '$.failures[*] ? (@.nonce == $nonce).cause',
    jsonb_build_object('nonce', l.nonce)) #>> '{}' END AS fate`;

const read = defineRoutine<{ fates: LeaseFate[] }>({
  name: "read_lease_fates",
  parameters: leaseParameters,
  returns: "fates json",
  body: `
    SELECT json_agg(coalesce((SELECT fate FROM ${jobByKey("l.queue", "l.id", fateOfRow)} found), 'unknown'))
    FROM unnest(p_queues, p_ids, p_nonces) l(queue, id, nonce)`,
});

/** Returns one fate for each lease, in order. */
export async function readLeaseFates(database: Queryable, leases: Lease[]): Promise<LeaseFate[]> {
  if (leases.length === 0) return [];
  return (await database.call(read, leaseArguments(leases)))[0]?.fates ?? [];
}
