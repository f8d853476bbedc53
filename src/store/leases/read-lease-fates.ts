import type { Queryable } from "../db/database.ts";
import { routines } from "../gen/routines.ts";
import type { FailureCause } from "../rows/job-row.ts";
import { type Lease, leaseArguments } from "./fence.ts";

/** What became of a lease. "held" means that it is still valid, and "unknown" that its job no longer knows of it. */
export type LeaseFate = "held" | "acked" | "released" | "cancelled" | FailureCause | "unknown";

/** Returns one fate for each lease, in order. */
export async function readLeaseFates(database: Queryable, leases: Lease[]): Promise<LeaseFate[]> {
  if (leases.length === 0) return [];
  const [row] = await database.call<{ fates: LeaseFate[] }>(routines.readLeaseFates, leaseArguments(leases));
  return row?.fates ?? [];
}
