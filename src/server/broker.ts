// The wiring: it builds the parts of a broker, and stops them in order.

import type { ConnectRouter } from "@connectrpc/connect";
import { endsWithin } from "../base/deadline.ts";
import type { Limits } from "../base/limits.ts";
import type { Logger } from "../base/logger.ts";
import { startLoop } from "../base/loop.ts";
import { uuidV7 } from "../base/uuid.ts";
import { BrokerService } from "../gen/leasewire/v1/broker_pb.ts";
import { QueueService } from "../gen/leasewire/v1/queue_pb.ts";
import { Awaiter } from "../jobs/awaiter.ts";
import { Enqueuer } from "../jobs/enqueuer.ts";
import { Leasing } from "../leasing/leasing.ts";
import { Catalog } from "../queues/catalog.ts";
import { QueueAdmin } from "../queues/queue-admin.ts";
import { unparkJobs } from "../store/jobs/jobs-unpark.ts";
import { sweepKeys } from "../store/jobs/keys-sweep.ts";
import { adoptNewQueues } from "../store/queues/queue-adopt.ts";
import { createBrokerService } from "./broker-service.ts";
import { Listener } from "./listener.ts";
import { createQueueService } from "./queue-service.ts";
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
  const storage: Storage = await openStorage(settings, log, force).catch((error: unknown) => {
    listener.close();
    throw error;
  });

  const { store } = storage;
  const { database } = store;
  const limits: Limits = settings;
  const catalog = new Catalog(store);
  const awaiter = new Awaiter(database, limits);
  const leasing = new Leasing(store, catalog, awaiter, {
    brokerId: uuidV7(),
    heartbeatIntervalMs: settings.heartbeatInterval,
    workerTimeoutMs: settings.workerTimeout,
    pollIntervalMs: settings.pollInterval,
    limits,
    log,
  });
  const enqueuer = new Enqueuer(store, catalog, leasing, limits);
  const loops = [
    startLoop("refreshing queues", 5000, log, () => catalog.refresh()),
    startLoop("adopting queues", 60_000, log, () => adoptNewQueues(store)),
    startLoop("unparking jobs", 1000, log, () => unparkJobs(store)),
    startLoop("sweeping keys", 60_000, log, () => sweepKeys(database)),
  ];
  const readiness = new Readiness(database);
  const addServices = (router: ConnectRouter): void => {
    router.service(BrokerService, createBrokerService({ database, enqueuer, awaiter, leasing, limits }));
    router.service(QueueService, createQueueService(new QueueAdmin(store, catalog, limits)));
  };
  listener.serve(createRpcHandler(addServices, readiness, limits, log));

  // Workers get the first half of the grace, open calls and writes the next part, and Postgres the rest.
  const stop = async (): Promise<boolean> => {
    const graceMs = settings.shutdownGrace;
    const drain = async (): Promise<void> => {
      readiness.drain();
      awaiter.close();
      await leasing.drain(graceMs * 0.5);
      await endsWithin(graceMs * 0.15, listener.drain());
      await Promise.all([enqueuer.flush(), leasing.stop(), ...loops.map((loop) => loop.stop())]);
      await store.close();
    };
    const isDrained = await endsWithin(graceMs * 0.8, drain());
    listener.close();
    return (await endsWithin(graceMs * 0.2, storage.stopPostgres())) && isDrained;
  };
  return { url, storage: storage.description, stop };
}
