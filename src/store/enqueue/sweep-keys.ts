import type { Queryable } from "../db/database.ts";
import { routines } from "../gen/routines.ts";
import { upkeepPageSize } from "../rows/sql-constants.ts";

/** Removes the idempotency and unique keys that no longer stand in any enqueue's way. */
export async function sweepKeys(database: Queryable): Promise<void> {
  while ((await database.call<{ seen: number }>(routines.sweepKeys, []))[0]?.seen === upkeepPageSize);
}
