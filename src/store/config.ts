import type { Queryable } from "./database.ts";
import { builtInSettings, type QueueSettings } from "./queues/queue-settings.ts";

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

/** The database's time, in ISO 8601 with its microseconds. */
export async function readTime(database: Queryable): Promise<string> {
  return (await database.query<{ now: string }>("SELECT to_json(now()) AS now"))[0]?.now as string;
}

/** The same, in milliseconds since 1970. */
export async function readTimeMs(database: Queryable): Promise<number> {
  return Date.parse(await readTime(database));
}
