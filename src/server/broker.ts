// Starts a broker, and stops it in order.
import { endsWithin } from "../base/deadline.ts";
import type { Logger } from "../base/logger.ts";
import { Listener } from "./listener.ts";
import { type Parts, startParts } from "./parts.ts";
import { Readiness } from "./readiness.ts";
import { createRpcHandler } from "./rpc-handler.ts";
import type { Settings } from "./settings.ts";
import { openStorage, type Storage } from "./storage.ts";

export interface Broker {
  url: string;
  /** Where the jobs are kept, in words. It holds no password. */
  storage: string;
  /** Drains and stops within the shutdown grace. Returns whether everything ended in time. */
  stop(): Promise<boolean>;
}

/** `force` makes a stop skip what it still waits for. */
export async function startBroker(settings: Settings, log: Logger, force?: AbortSignal): Promise<Broker> {
  // The port comes first, since it is the quickest thing to fail.
  const listener = new Listener();
  const url = await listener.listen(settings.host, settings.port);
  let storage: Storage | undefined;
  let parts: Parts;
  try {
    storage = await openStorage(settings, settings.role !== "api", log, force);
    parts = await startParts(storage.store, settings, url, log);
  } catch (error) {
    listener.close();
    await storage?.store.close();
    await storage?.stopPostgres();
    throw error;
  }
  const { store, description, stopPostgres } = storage;
  const readiness = new Readiness(store.database);
  listener.serve(createRpcHandler(parts.addServices, readiness, settings, log));

  // Workers get the first half of the grace, open calls and writes the next part, and Postgres the rest.
  const stop = async (): Promise<boolean> => {
    const graceMs = settings.shutdownGrace;
    const drain = async (): Promise<void> => {
      readiness.drain();
      await parts.drain(graceMs * 0.5);
      await endsWithin(graceMs * 0.15, listener.drain());
      await parts.stop();
      await store.close();
    };
    const isDrained = await endsWithin(graceMs * 0.8, drain());
    listener.close();
    return (await endsWithin(graceMs * 0.2, stopPostgres())) && isDrained;
  };
  return { url, storage: description, stop };
}
