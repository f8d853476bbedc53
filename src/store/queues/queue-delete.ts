import type { BossAndDatabase } from "../boss.ts";
import type { Queryable } from "../database.ts";

export async function hasJobs(database: Queryable, name: string): Promise<boolean> {
  return (await database.query(`SELECT FROM ${database.schema}.job WHERE name = $1 LIMIT 1`, [name])).length > 0;
}

/** Deleting a large queue takes a while, so the jobs go first, in pg-boss's bounded batches. */
export async function deleteQueue({ boss, database }: BossAndDatabase, name: string): Promise<void> {
  await boss.useSlowly(async (api) => {
    await api.deleteAllJobs(name);
    await api.deleteQueue(name);
  });
  await database.query(
    `WITH keys AS (DELETE FROM ${database.schema}.leasewire_key WHERE queue = $1)
     DELETE FROM ${database.schema}.leasewire_queue WHERE name = $1`,
    [name],
  );
}
