import type { Queryable } from "../db/database.ts";
import { routines } from "../gen/routines.ts";
import { type Lease, leaseArguments } from "./fence.ts";

/** Records that the workers of these revoked leases have stopped. Returns the queues that have a slot back. */
export async function confirmStops(database: Queryable, leases: Lease[]): Promise<string[]> {
  const rows = await database.call<{ queue: string }>(routines.confirmStops, leaseArguments(leases));
  return rows.map(({ queue }) => queue);
}
