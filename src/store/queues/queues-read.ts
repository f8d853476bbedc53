// Own statement: it joins pg-boss's queues with Leasewire's settings for them.
import type { Queryable } from "../database.ts";
import { epochMs } from "../job-row.ts";
import { builtInSettings, type Queue } from "./queue-settings.ts";

/** Reads those of the named queues that exist. */
export async function readQueues(database: Queryable, names: string[]): Promise<Queue[]> {
  const rows = await database.query<Omit<Queue, "settings">>(
    `SELECT q.name, q.policy, ${epochMs("q.created_on")} AS "createdAt", q.paused_on IS NOT NULL AS "isPaused",
       own.name IS NOT NULL AS "isAdopted", coalesce(own.settings, '{}') AS "ownSettings"
     FROM ${database.schema}.queue q
     LEFT JOIN ${database.schema}.leasewire_queue own ON own.name = q.name AND own.adopted_created_on = q.created_on
     WHERE q.name = ANY($1)`,
    [names],
  );
  return rows.map((row) => ({ ...row, settings: { ...builtInSettings, ...row.ownSettings } }));
}
