import { BrokerError } from "../base/errors.ts";
import { quote } from "../base/text.ts";
import { adoptQueue } from "../store/queues/adopt-queue.ts";
import { readQueues } from "../store/queues/read-queues.ts";
import { builtInSettings, type Queue, type QueueSettings } from "../store/rows/queue-settings.ts";
import type { Store } from "../store/store.ts";

/** This broker's cache of the queues in use and their settings. */
export class Catalog {
  readonly #store: Store;
  readonly #cache = new Map<string, { queue: Queue; isUsed: boolean }>();
  readonly #loading = new Map<string, Promise<Queue>>();
  /** Counts changes, so that a read that began before one is not cached after it. */
  #generation = 0;

  constructor(store: Store) {
    this.#store = store;
    store.hints.on("queueChanged", (name) => this.forget(name));
  }

  cached(name: string): Queue | undefined {
    const entry = this.#cache.get(name);
    if (entry) entry.isUsed = true;
    return entry?.queue;
  }

  /** Whether the queue is cached, with settings that pass `test`. */
  isCachedAs(test: (settings: QueueSettings) => boolean, name: string): boolean {
    const queue = this.cached(name);
    return queue !== undefined && test(queue.settings);
  }

  /** Returns the queue, and creates it if this is its first use. */
  async ensure(name: string): Promise<Queue> {
    const queue = this.cached(name);
    if (queue) return queue;
    let loading = this.#loading.get(name);
    if (!loading) {
      loading = this.#load(name).finally(() => this.#loading.delete(name));
      this.#loading.set(name, loading);
    }
    return loading;
  }

  /** Looks up the settings of many queues, and creates none: a name from a lease token may be made up. */
  async settingsOf(names: string[]): Promise<(name: string) => QueueSettings> {
    const queues = new Map([...new Set(names)].map((name) => [name, this.cached(name)]));
    const missing = [...queues.keys()].filter((name) => queues.get(name) === undefined);
    if (missing.length > 0) {
      const generation = this.#generation;
      for (const queue of await readQueues(this.#store.database, missing)) {
        queues.set(queue.name, queue);
        if (queue.isAdopted && generation === this.#generation) this.#cache.set(queue.name, { queue, isUsed: true });
      }
    }
    return (name) => queues.get(name)?.settings ?? builtInSettings;
  }

  /** "*" stands for every queue. */
  forget(name: string): void {
    this.#generation++;
    if (name === "*") this.#cache.clear();
    else this.#cache.delete(name);
  }

  /** Reads the queues in use again, in case a hint was lost, and drops the others. */
  async refresh(): Promise<void> {
    const generation = this.#generation;
    const known = [...this.#cache.values()];
    const used = known.filter((entry) => entry.isUsed).map((entry) => entry.queue.name);
    const queues = used.length > 0 ? await readQueues(this.#store.database, used) : [];
    if (generation !== this.#generation) return;
    for (const entry of known) this.#cache.delete(entry.queue.name);
    for (const queue of queues) {
      if (queue.isAdopted) this.#cache.set(queue.name, { queue, isUsed: false });
    }
  }

  async #load(name: string): Promise<Queue> {
    const generation = this.#generation;
    let [queue] = await readQueues(this.#store.database, [name]);
    if (!queue || (!queue.isAdopted && queue.policy === "standard")) {
      await adoptQueue(this.#store, name);
      [queue] = await readQueues(this.#store.database, [name]);
    }
    if (!queue)
      throw new BrokerError("unavailable", `queue ${quote(name)} was deleted while it was created; try again`);
    if (queue.policy !== "standard") {
      throw new BrokerError(
        "failed_precondition",
        `queue ${quote(name)} has the pg-boss policy "${queue.policy}"; Leasewire works only with "standard"`,
      );
    }
    if (generation === this.#generation) this.#cache.set(name, { queue, isUsed: true });
    return queue;
  }
}
