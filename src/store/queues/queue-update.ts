import { checkCount } from "../../base/checks.ts";
import type { BossAndDatabase } from "../boss.ts";
import type { Database } from "../database.ts";
import { deletionSeconds } from "../job-row.ts";
import type { Queue, QueueSettings, SettingsChange } from "./queue-settings.ts";
import { readQueueNames, readQueues } from "./queues-read.ts";

/** A claim reads a queue's settings whole. */
const maxOverrides = 1000;

/** Changes to different settings at one time both hold. */
function changeSettings(
  database: Database,
  row: { table: string; column: string; name?: string },
  change: SettingsChange,
): Promise<void> {
  const [table, where] = [`${database.schema}.${row.table}`, row.name === undefined ? "$1::text IS NULL" : "name = $1"];
  return database.transaction(async (transaction) => {
    const [old] = await transaction.query<{ settings: Partial<QueueSettings> }>(
      `SELECT ${row.column} AS settings FROM ${table} WHERE ${where} FOR UPDATE`,
      [row.name],
    );
    const overrides = new Map(
      Object.entries((!change.reset.includes("groupOverrides") && old?.settings.groupOverrides) || {}),
    );
    for (const group of change.resetGroups) overrides.delete(group);
    for (const [group, limit] of Object.entries(change.set.groupOverrides ?? {})) overrides.set(group, limit);
    checkCount("group_overrides", overrides.size, maxOverrides);
    const set = { ...change.set, groupOverrides: overrides.size > 0 ? Object.fromEntries(overrides) : undefined };
    await transaction.query(`UPDATE ${table} SET ${row.column} = ${row.column} - $2::text[] || $3 WHERE ${where}`, [
      row.name,
      [...change.reset, "groupOverrides"],
      set,
    ]);
  });
}

/** Changes the settings of an adopted queue. */
export async function updateQueueSettings(store: BossAndDatabase, name: string, change: SettingsChange): Promise<void> {
  const { database } = store;
  await changeSettings(database, { table: "leasewire_queue", column: "settings", name }, change);
  await tellBoss(store, await readQueues(database, [name]), change);
}

export async function updateQueueDefaults(store: BossAndDatabase, change: SettingsChange): Promise<void> {
  const { database } = store;
  await changeSettings(database, { table: "leasewire_config", column: "queue_defaults" }, change);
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
