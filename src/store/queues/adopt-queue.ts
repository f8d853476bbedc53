// Adopting a queue makes it fit for Leasewire. pg-boss deletes a job that has waited for 14 days, unless told
// otherwise, so adopting lifts that default. A retention that someone chose is left alone. It also has the queue's
// plain pg-boss producers send NOTIFY, so that their jobs start at once.
import type { BossAndDatabase } from "../db/boss.ts";
import { routines } from "../gen/routines.ts";
import { deletionSeconds, maxInt, nilUuid } from "../rows/job-row.ts";
import { bossDefaultRetentionSeconds } from "../rows/sql-constants.ts";
import { readConfig } from "./config.ts";

/** Creates the queue if it is missing, and adopts it. Safe to repeat, and from several brokers at once. */
export async function adoptQueue({ boss, database }: BossAndDatabase, name: string): Promise<void> {
  const { defaults } = await readConfig(database);
  await boss.use(async (api) => {
    await api.createQueue(name, {
      notify: true,
      retentionSeconds: maxInt,
      retryLimit: defaults.maxAttempts - 1,
      deleteAfterSeconds: deletionSeconds(defaults),
    });
    const queue = await api.getQueue(name);
    if (queue?.retentionSeconds === bossDefaultRetentionSeconds)
      await api.updateQueue(name, { retentionSeconds: maxInt });
    if (!queue?.notify) await api.updateQueue(name, { notify: true });
  });
  for (let after: string | undefined = nilUuid; after !== undefined; ) {
    const rows: { last_id: string }[] = await database.call(routines.keepJobs, [name, after]);
    after = rows[0]?.last_id;
  }
  // A queue that was deleted through pg-boss and made again under its name does not inherit the old one's settings.
  await database.query(
    `INSERT INTO ${database.schema}.leasewire_queue (name, adopted_created_on)
     SELECT name, created_on FROM ${database.schema}.queue WHERE name = $1
     ON CONFLICT (name) DO UPDATE SET adopted_created_on = excluded.adopted_created_on, settings = '{}'
     WHERE leasewire_queue.adopted_created_on <> excluded.adopted_created_on`,
    [name],
  );
}

/** Adopts the queues that plain pg-boss producers have made. */
export async function adoptNewQueues(store: BossAndDatabase): Promise<void> {
  const { database } = store;
  const rows = await database.query<{ name: string }>(
    `SELECT q.name FROM ${database.schema}.queue q
     WHERE q.policy = 'standard' AND NOT starts_with(q.name, '__') AND NOT EXISTS (
       SELECT FROM ${database.schema}.leasewire_queue own
       WHERE own.name = q.name AND own.adopted_created_on = q.created_on)`,
  );
  for (const { name } of rows) await adoptQueue(store, name);
}
