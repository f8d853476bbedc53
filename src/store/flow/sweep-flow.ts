// Some jobs end without a notice: pg-boss deletes them for a purge or for their age, or a plain pg-boss worker finishes
// them. These find what waits for such a job, and clear away the dependencies of finished children.
import type { BossAndDatabase } from "../db/boss.ts";
import type { Queryable } from "../db/database.ts";
import { routines } from "../gen/routines.ts";
import { upkeepPageSize } from "../rows/sql-constants.ts";

/** Where a sweep stands. Null at the start of a table. */
export type SweepCursor = string[] | null;

/** Looks at a page of ordering keys, and returns where to go on. */
export async function sweepOrderingKeys(database: Queryable, after: SweepCursor): Promise<SweepCursor> {
  return (await database.call<{ cursor: SweepCursor }>(routines.sweepOrderings, [after]))[0]?.cursor ?? null;
}

/**
 * Looks at a page of dependencies. `isBusy` says that many of them had ended, so the next page should follow at once.
 */
export async function sweepDependencyPage(
  database: Queryable,
  after: SweepCursor,
): Promise<{ cursor: SweepCursor; isBusy: boolean }> {
  const [row] = await database.call<{ cursor: SweepCursor; ended: number }>(routines.sweepDependencies, [after]);
  return { cursor: row?.cursor ?? null, isBusy: (row?.ended ?? 0) > upkeepPageSize / 10 };
}

/** Leaves a notice for every ordering key of some queues, and for every job in them that a child waits for. */
export async function noticeQueues({ boss }: BossAndDatabase, queues: string[]): Promise<void> {
  await boss.call(routines.noticeQueues, [queues]);
}
