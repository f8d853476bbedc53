// pg-boss deletes a job that has waited for 14 days, unless told otherwise. Adopting a queue lifts
// that default, and has its producers send NOTIFY. A retention that someone chose is left alone.
//
// Own statement: pg-boss's API cannot change the keep_until of jobs in bulk.

import type { BossAndDatabase } from "../boss.ts";
import { readConfig } from "../config.ts";
import { deletionSeconds, isRowAt, keepForever, maxInt, nilUuid, rowAddress } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";

const bossDefaultRetentionSeconds = 14 * 86_400;
const pageSize = 5000;

const keepJobs = defineRoutine<{ last_id: string }>({
  name: "keep_jobs",
  parameters: { queue: "text", after: "uuid" },
  returns: "last_id uuid",
  body: `
    WITH page AS (
      SELECT j.id, ${rowAddress} FROM job j WHERE j.name = p_queue AND j.id > p_after ORDER BY j.id LIMIT ${pageSize}
    ), kept AS (
      UPDATE job j SET keep_until = ${keepForever} FROM page
      WHERE ${isRowAt("page")} AND (j.state < 'active') IS TRUE
        AND j.keep_until = j.start_after + ${bossDefaultRetentionSeconds} * interval '1 second'
    )
    SELECT page.id FROM page OFFSET ${pageSize - 1}`,
});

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
    const rows: { last_id: string }[] = await database.call(keepJobs, [name, after]);
    after = rows[0]?.last_id;
  }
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
