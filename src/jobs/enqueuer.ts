import { Batcher } from "../base/batcher.ts";
import { checkCount } from "../base/checks.ts";
import { BrokerError } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import type { EnqueueRequest } from "../gen/leasewire/v1/broker_pb.ts";
import type { Catalog } from "../queues/catalog.ts";
import { hasSqlState, sqlStates } from "../store/database-errors.ts";
import { insertJobs, type NewJob } from "../store/jobs/jobs-insert.ts";
import { type Enqueued, hasKey, insertKeyedJobs } from "../store/jobs/jobs-insert-keyed.ts";
import type { Queue } from "../store/queues/queue-settings.ts";
import type { Store } from "../store/store.ts";
import { contentLength } from "./content.ts";
import { type CheckedJob, checkEnqueueRequest } from "./enqueue-request.ts";

const batching = { maxItems: 2000, maxBytes: 8 * 1024 * 1024, maxWrites: 2, itemsForAnotherWrite: 250 };
/** The memory that a waiting job holds beside its payload and metadata. */
const jobOverheadBytes = 500;

/** Stores jobs. The enqueues of all clients share statements. */
export class Enqueuer {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #limits: Limits;
  // Jobs with keys need a transaction and may wait for locks, so they do not hold up the others.
  readonly #plain: Batcher<NewJob, Enqueued>;
  readonly #keyed: Batcher<NewJob, Enqueued>;

  constructor(store: Store, catalog: Catalog, limits: Limits) {
    this.#store = store;
    this.#catalog = catalog;
    this.#limits = limits;
    this.#plain = new Batcher({ ...batching, write: (jobs) => this.#write(jobs) });
    this.#keyed = new Batcher({ ...batching, write: (jobs) => this.#write(jobs) });
  }

  /** Returns a result or a refusal for each request. Those that are not refused commit together. */
  async enqueue(requests: EnqueueRequest[]): Promise<(Enqueued | BrokerError)[]> {
    checkCount("jobs", requests.length, this.#limits.maxBatchSize);
    const refusals = new Map<number, BrokerError>();
    const jobs: NewJob[] = [];
    let bytes = 0;
    for (const [index, request] of requests.entries()) {
      try {
        const job = checkEnqueueRequest(request, this.#limits);
        jobs.push(withSettings(job, this.#catalog.cached(job.queue) ?? (await this.#catalog.ensure(job.queue))));
        bytes += weightOf(job);
      } catch (error) {
        if (!(error instanceof BrokerError) || error.code === "unavailable") throw error;
        refusals.set(index, error);
      }
    }
    const results = await (jobs.some(hasKey) ? this.#keyed : this.#plain).submit(jobs, bytes);
    if (refusals.size === 0) return results;
    const stored = results.values();
    return requests.map((_, index) => refusals.get(index) ?? (stored.next().value as Enqueued));
  }

  async flush(): Promise<void> {
    await Promise.all([this.#plain.flush(), this.#keyed.flush()]);
  }

  async #write(jobs: NewJob[]): Promise<Enqueued[]> {
    const queues = new Set(jobs.map((job) => job.queue));
    const results = await this.#insert(jobs).catch(async (error: unknown) => {
      if (!hasSqlState(error, sqlStates.foreignKeyViolation)) throw error;
      // A queue was deleted since it was cached, so this is its first use again.
      for (const queue of queues) {
        this.#catalog.forget(queue);
        await this.#catalog.ensure(queue);
      }
      return this.#insert(jobs);
    });
    for (const queue of queues) this.#store.signals.publish("ready", queue);
    return results;
  }

  async #insert(jobs: NewJob[]): Promise<Enqueued[]> {
    if (jobs.some(hasKey)) return insertKeyedJobs(this.#store.database, jobs);
    const isNew = await insertJobs(this.#store.database, jobs);
    return jobs.map((job, index) => ({ id: job.id, duplicate: !isNew[index] }));
  }
}

function withSettings(job: CheckedJob, { settings }: Queue): NewJob {
  return { ...job, maxAttempts: job.maxAttempts ?? settings.maxAttempts, retentionMs: settings.retentionMs };
}

function weightOf({ envelope }: CheckedJob): number {
  return (
    jobOverheadBytes + contentLength(envelope) + (envelope.metadata ? JSON.stringify(envelope.metadata).length : 0)
  );
}
