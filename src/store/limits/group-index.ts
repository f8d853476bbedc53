// In a queue with group limits or turns, ready jobs are kept in an index by group. sync-group-index.sql says why.
import type { Queryable } from "../db/database.ts";
import { routines } from "../gen/routines.ts";

/** Moves a page of jobs into the index or out of it. Returns how many: less than `groupIndexPageSize` if it is done. */
export async function syncGroupIndex(database: Pick<Queryable, "call">, queue: string): Promise<number> {
  return (await database.call<{ count: number }>(routines.syncGroupIndex, [queue]))[0]?.count ?? 0;
}

/** The queues for which `syncGroupIndex` has work. */
export async function findUnsyncedQueues(database: Queryable): Promise<string[]> {
  return (await database.call<{ name: string }>(routines.findUnsyncedQueues, [])).map(({ name }) => name);
}
