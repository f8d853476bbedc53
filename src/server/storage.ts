import type { Logger } from "../base/logger.ts";
import { startEmbeddedPostgres } from "../store/embedded/embedded-postgres.ts";
import { openStore, type Store } from "../store/store.ts";
import type { Settings } from "./settings.ts";

export interface Storage {
  store: Store;
  description: string;
  /** Stops the embedded Postgres, if there is one. Close the store first. */
  stopPostgres(): Promise<void>;
}

/** Opens the store in the database that the settings name, or else in an embedded Postgres. */
export async function openStorage(settings: Settings, log: Logger, force?: AbortSignal): Promise<Storage> {
  const open = (url: string): Promise<Store> =>
    openStore(
      {
        url,
        schema: settings.schema,
        poolSize: settings.databasePoolSize,
        timeoutMs: settings.databaseTimeout,
        maintenanceIntervalMs: settings.maintenanceInterval,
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
