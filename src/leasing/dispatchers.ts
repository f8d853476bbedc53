import { checkCount } from "../base/checks.ts";
import { BrokerError } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import type { Logger } from "../base/logger.ts";
import { checkQueueName, defaultQueue } from "../model/queue-name.ts";
import type { Catalog } from "../queues/catalog.ts";
import type { ClaimRunner } from "../store/claim/claim-jobs.ts";
import type { Hints } from "../store/db/hints.ts";
import type { Claimer } from "./claimer.ts";
import { Dispatcher } from "./dispatcher.ts";

const maxQueuesOfWorker = 256;

/** One dispatcher for each queue that this broker's workers take jobs from. */
export class Dispatchers {
  readonly #byQueue = new Map<string, Dispatcher>();
  readonly #claimer: Claimer;
  readonly #catalog: Catalog;
  readonly #limits: Limits;
  readonly #log: Logger;

  constructor(hints: Hints, claimer: Claimer, catalog: Catalog, limits: Limits, log: Logger) {
    this.#claimer = claimer;
    this.#catalog = catalog;
    this.#limits = limits;
    this.#log = log;
    hints.on("ready", (queue) => this.#byQueue.get(queue)?.wake());
    // A limit may have been raised. The catalog subscribed to this hint first, so it has dropped the old settings by
    // now.
    hints.on("queueChanged", (name) => {
      for (const [queue, dispatcher] of this.#byQueue) if (name === queue || name === "*") dispatcher.wake();
    });
  }

  /** Checks the queues that a worker names, and creates the new ones. */
  async prepare(names: string[]): Promise<string[]> {
    checkCount("queues", names.length, maxQueuesOfWorker);
    const queues = [...new Set(names.length > 0 ? names : [defaultQueue])];
    for (const queue of queues) checkQueueName("queues", queue, this.#limits.maxNameBytes);
    try {
      for (const queue of queues) await this.#catalog.ensure(queue);
    } catch (error) {
      // A worker may connect during an outage. The first claim after it creates the queue.
      if (!(error instanceof BrokerError && error.code === "unavailable")) throw error;
    }
    return queues;
  }

  /** Subscribe to the result in the same turn, since the poll drops a dispatcher that has no subscribers. */
  of(queues: string[]): Dispatcher[] {
    return queues.map((queue) => {
      const dispatcher = this.#byQueue.get(queue) ?? new Dispatcher(queue, this.#claimer, this.#log);
      this.#byQueue.set(queue, dispatcher);
      return dispatcher;
    });
  }

  claimThrough(queue: string, run: ClaimRunner): Promise<void> | undefined {
    return this.#byQueue.get(queue)?.claimThrough(run);
  }

  /** Wakes every dispatcher, which finds the jobs whose hints were lost. It also drops those that no worker uses. */
  async poll(): Promise<void> {
    const unused = [...this.#byQueue.values()].filter((dispatcher) => dispatcher.subscribers === 0);
    for (const dispatcher of unused) this.#byQueue.delete(dispatcher.queue);
    for (const dispatcher of this.#byQueue.values()) dispatcher.wake();
    await Promise.all(unused.map((dispatcher) => dispatcher.stop()));
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#byQueue.values()].map((dispatcher) => dispatcher.stop()));
  }
}
