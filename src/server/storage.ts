import type { Logger } from "../base/logger.ts";
import { Catalog } from "../queues/catalog.ts";
import { startEmbeddedPostgres } from "../store/embedded/embedded-postgres.ts";
import { openStore, type Store } from "../store/store.ts";
import { prepareWebhookQueue } from "../webhooks/webhook-worker.ts";
import type { Settings } from "./settings.ts";

export interface Storage {
  store: Store;
  description: string;
  /** Stops the embedded Postgres, if there is one. Close the store first. */
  stopPostgres(): Promise<void>;
}

/**
 * Opens the store in the database that the settings name, or else in an embedded Postgres. With `isWorking`,
 * pg-boss does its upkeep and fires schedules.
 */
export async function openStorage(
  settings: Settings,
  isWorking: boolean,
  log: Logger,
  force?: AbortSignal,
): Promise<Storage> {
  const open = (url: string): Promise<Store> =>
    openStore(
      {
        url,
        schema: settings.schema,
        poolSize: settings.databasePoolSize,
        timeoutMs: settings.databaseTimeout,
        maintenanceIntervalMs: settings.maintenanceInterval,
        isWorking,
      },
      log,
    );

  if (settings.databaseUrl !== undefined) {
    const store = await open(settings.databaseUrl);
    return {
      store,
      description: `Postgres at ${store.address}, schema ${settings.schema}`,
      stopPostgres: async () => {},
    };
  }
  const postgres = await startEmbeddedPostgres(settings.dataDir, log, force);
  try {
    return {
      store: await open(postgres.url),
      description: `embedded Postgres in ${postgres.dataDir}`,
      stopPostgres: postgres.stop,
    };
  } catch (error) {
    await postgres.stop();
    throw error;
  }
}

/** Makes the database ready for brokers and for the SQL function. Returns where the jobs are kept. */
export async function migrateStorage(settings: Settings, log: Logger): Promise<string> {
  const { store, description, stopPostgres } = await openStorage(settings, false, log);
  try {
    await prepareWebhookQueue(store, new Catalog(store));
  } finally {
    await store.close();
    await stopPostgres();
  }
  return description;
}
