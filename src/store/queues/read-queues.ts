// Reads pg-boss's queues, joined with Leasewire's settings for them.
import type { Queryable } from "../db/database.ts";
import { epochMs } from "../db/sql-time.ts";
import { builtInSettings, type Queue, type QueueSettings } from "../rows/queue-settings.ts";

/** Reads those of the named queues that exist. */
export async function readQueues(database: Queryable, names: string[]): Promise<Queue[]> {
  const rows = await database.query<Omit<Queue, "settings"> & { defaults: Partial<QueueSettings> }>(
    `SELECT q.name, q.policy, ${epochMs("q.created_on")} AS "createdAt", q.paused_on IS NOT NULL AS "isPaused",
       own.name IS NOT NULL AS "isAdopted", coalesce(own.settings, '{}') AS "ownSettings", own.counts AS "lastCounts",
       config.queue_defaults AS defaults
     FROM ${database.schema}.leasewire_config config, ${database.schema}.queue q
     LEFT JOIN ${database.schema}.leasewire_queue own ON own.name = q.name AND own.adopted_created_on = q.created_on
     WHERE q.name = ANY($1) ORDER BY q.name COLLATE "C"`,
    [names],
  );
  return rows.map(({ defaults, ...row }) => ({
    ...row,
    settings: { ...builtInSettings, ...defaults, ...row.ownSettings },
  }));
}

/** In order, and without pg-boss's own queues. */
export async function readQueueNames(database: Queryable): Promise<string[]> {
  const rows = await database.query<{ name: string }>(
    `SELECT name FROM ${database.schema}.queue WHERE NOT starts_with(name, '__pgboss__') ORDER BY name COLLATE "C"`,
  );
  return rows.map(({ name }) => name);
}
