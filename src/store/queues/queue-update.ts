import type { BossAndDatabase } from "../boss.ts";
import type { SettingsChange } from "./queue-settings.ts";
import { readQueues } from "./queues-read.ts";

/** Changes the settings of an adopted queue. Changes to different settings at one time both hold. */
export async function updateQueueSettings(
  { boss, database }: BossAndDatabase,
  name: string,
  change: SettingsChange,
): Promise<void> {
  await database.query(
    `UPDATE ${database.schema}.leasewire_queue SET settings = settings - $2::text[] || $3 WHERE name = $1`,
    [name, change.reset, change.set],
  );
  // pg-boss gives these two to the jobs that it inserts itself.
  const isChanged = (key: "maxAttempts" | "retentionMs"): boolean =>
    change.set[key] !== undefined || change.reset.includes(key);
  for (const { settings } of await readQueues(database, [name])) {
    const options = {
      ...(isChanged("maxAttempts") && { retryLimit: settings.maxAttempts - 1 }),
      ...(isChanged("retentionMs") && { deleteAfterSeconds: Math.ceil(settings.retentionMs / 1000) }),
    };
    if (Object.keys(options).length > 0) await boss.use((api) => api.updateQueue(name, options));
  }
}
