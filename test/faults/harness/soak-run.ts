// Two brokers work as fast as they can, while retention deletes behind them and the workers' connections are cut.
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "@leasewire/sdk";
import { QueueService } from "@leasewire/sdk/api";
import { uuidV7 } from "../../../src/base/uuid.ts";
import { ms } from "../../support/messages.ts";

const queue = "soak";
const workersOfSdk = 5;
const [batchSize, maxUnfinished] = [500, 5000];
const drainWithinMs = 60_000;

function usageOf(services) {
  const usage = { megabytes: 0, handles: 0 };
  for (const { process } of services) {
    usage.megabytes += Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${process.pid}/status`, "utf8"))[1]) / 1024;
    for (const kind of ["fd", "task"]) usage.handles += readdirSync(`/proc/${process.pid}/${kind}`).length;
  }
  return { megabytes: usage.megabytes / services.length, handles: usage.handles / services.length };
}

export class Soak {
  finished = 0;
  reconnects = 0;
  /** The ids that have been sent, and that no handler has finished. */
  unfinished = new Set();
  #cluster;
  #client;
  #workersBySdk = new Map();
  #isStopping = false;
  #onFinished = () => {};
  #loops;

  constructor(cluster) {
    this.#cluster = cluster;
  }

  async start(sdks, reconnectsPerSecond) {
    const cluster = this.#cluster;
    await cluster.startPostgres();
    for (let count = 0; count < 2; count++) await cluster.addBroker({ flags: ["--maintenance-interval", "10s"] });
    this.#client = createClient({ url: cluster.brokers.map(({ url }) => url).join() });
    const settings = {
      retention: ms(30_000),
      leaseDuration: ms(3000),
      retry: { maxAttempts: 50, maxBackoff: ms(1000) },
    };
    await this.#client.service(QueueService).updateQueue({ queue, settings });
    for (const sdk of sdks) {
      const workers = [];
      for (let count = 0; count < workersOfSdk; count++) workers.push(await this.#addWorker(sdk));
      this.#workersBySdk.set(sdk.name, workers);
    }
    this.#loops = Promise.all([this.#produce(), this.#cutConnections(reconnectsPerSecond)]);
  }

  /** Memory and handles, which are open files and threads, are the means of the processes. */
  async sample() {
    const [database] = await this.#cluster.postgres.sql(`
      SELECT sum(pg_total_relation_size(oid))::float8 / 2 ^ 20 AS "Tables, MB" FROM pg_class
      WHERE relkind = 'r' AND relnamespace = 'leasewire'::regnamespace`);
    const usages = [["Broker", this.#cluster.brokers], ...this.#workersBySdk].flatMap(([name, services]) => {
      const { megabytes, handles } = usageOf(services);
      return [
        [`${name}, MB`, megabytes],
        [`${name}, handles`, handles],
      ];
    });
    return { ...database, ...Object.fromEntries(usages) };
  }

  /** Resolves when every job has run, or after a time that is ample for that. */
  async stop() {
    this.#isStopping = true;
    this.#onFinished();
    await this.#loops;
    for (const end = performance.now() + drainWithinMs; this.unfinished.size > 0 && performance.now() < end; ) {
      await sleep(100);
    }
    await this.#client.close();
  }

  async #addWorker(sdk) {
    const worker = await this.#cluster.addProgram("worker", sdk, { queues: [queue], concurrency: 25 });
    worker.on("line", (line) => {
      if (!line.includes('"ended"') || !this.unfinished.delete(JSON.parse(line).id)) return;
      this.finished++;
      if (this.unfinished.size <= maxUnfinished - batchSize) this.#onFinished();
    });
    worker.start();
    return worker;
  }

  async #produce() {
    const payload = { text: "x".repeat(90) };
    while (!this.#isStopping) {
      // In the order of time, as an SDK's own ids are. Random ones would spread over the whole index.
      const jobs = Array.from({ length: batchSize }, () => ({ id: uuidV7(), queue, type: "echo", payload }));
      for (const { id } of jobs) this.unfinished.add(id);
      await this.#client.enqueueBatch(jobs);
      if (this.unfinished.size <= maxUnfinished - batchSize || this.#isStopping) continue;
      await new Promise((resolve) => {
        this.#onFinished = resolve;
      });
    }
  }

  /** Goes round the workers. Only a worker that had come back from its last cut counts. */
  async #cutConnections(perSecond) {
    const { workers } = this.#cluster;
    const startedAt = performance.now();
    for (let turn = 0; !this.#isStopping; turn++) {
      await sleep(Math.max(1, startedAt + (1000 * turn) / perSecond - performance.now()));
      const { fronts } = workers[turn % workers.length];
      if (fronts.some(({ connections }) => connections.size > 0)) this.reconnects++;
      for (const front of fronts) front.reset();
    }
  }
}
