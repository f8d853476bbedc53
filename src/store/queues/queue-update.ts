import type { BossAndDatabase } from "../boss.ts";
import { deletionSeconds } from "../job-row.ts";
import type { Queue, SettingsChange } from "./queue-settings.ts";
import { readQueueNames, readQueues } from "./queues-read.ts";

/** Changes the settings of an adopted queue. Changes to different settings at one time both hold. */
export async function updateQueueSettings(store: BossAndDatabase, name: string, change: SettingsChange): Promise<void> {
  const { database } = store;
  await database.query(
    `UPDATE ${database.schema}.leasewire_queue SET settings = settings - $2::text[] || $3 WHERE name = $1`,
    [name, change.reset, change.set],
  );
  await tellBoss(store, await readQueues(database, [name]), change);
}

export async function updateQueueDefaults(store: BossAndDatabase, change: SettingsChange): Promise<void> {
  const { database } = store;
  await database.query(
    `UPDATE ${database.schema}.leasewire_config SET queue_defaults = queue_defaults - $1::text[] || $2`,
    [change.reset, change.set],
  );
  const queues = await readQueues(database, await readQueueNames(database));
  await tellBoss(
    store,
    queues.filter((queue) => queue.isAdopted),
    change,
  );
}

/** pg-boss gives these two settings to the jobs that it inserts itself, such as those of schedules. */
async function tellBoss({ boss }: BossAndDatabase, queues: Queue[], change: SettingsChange): Promise<void> {
  const isChanged = (key: "maxAttempts" | "retentionMs"): boolean =>
    change.set[key] !== undefined || change.reset.includes(key);
  for (const { name, settings } of queues) {
    const options = {
      ...(isChanged("maxAttempts") && { retryLimit: settings.maxAttempts - 1 }),
      ...(isChanged("retentionMs") && { deleteAfterSeconds: deletionSeconds(settings) }),
    };
    if (Object.keys(options).length > 0) await boss.use((api) => api.updateQueue(name, options));
  }
}
