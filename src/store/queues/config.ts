// The settings that all brokers of a database share.
import type { Queryable } from "../db/database.ts";
import { builtInSettings, type QueueSettings } from "../rows/queue-settings.ts";

export interface Config {
  defaults: QueueSettings;
  ownDefaults: Partial<QueueSettings>;
  webhookSecret: Buffer;
}

export async function readConfig(database: Queryable): Promise<Config> {
  const [row] = await database.query<Omit<Config, "defaults">>(
    `SELECT queue_defaults AS "ownDefaults", webhook_secret AS "webhookSecret" FROM ${database.schema}.leasewire_config`,
  );
  return { ...(row as Omit<Config, "defaults">), defaults: { ...builtInSettings, ...row?.ownDefaults } };
}
