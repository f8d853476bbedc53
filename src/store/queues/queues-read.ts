// Own statement: it joins pg-boss's queues with Leasewire's settings for them.
import type { Queryable } from "../database.ts";
import { builtInSettings, type Queue, type QueueSettings } from "./queue-settings.ts";

/** Reads those of the named queues that exist and are adopted. */
export async function readQueues(database: Queryable, names: string[]): Promise<Queue[]> {
  const rows = await database.query<{ name: string; policy: string; settings: Partial<QueueSettings> }>(
    `SELECT q.name, q.policy, own.settings
     FROM ${database.schema}.queue q
     JOIN ${database.schema}.leasewire_queue own ON own.name = q.name AND own.adopted_created_on = q.created_on
     WHERE q.name = ANY($1)`,
    [names],
  );
  return rows.map((row) => ({ ...row, settings: { ...builtInSettings, ...row.settings } }));
}
