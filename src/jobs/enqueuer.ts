import { Batcher } from "../base/batcher.ts";
import { checkCount } from "../base/checks.ts";
import { BrokerError } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import type { EnqueueRequest } from "../gen/leasewire/v1/broker_pb.ts";
import type { Catalog } from "../queues/catalog.ts";
import { hasSqlState, sqlStates } from "../store/database-errors.ts";
import { insertJobs, isForLater, type NewJob } from "../store/jobs/jobs-insert.ts";
import { type InsertedAndClaimed, insertAndClaim } from "../store/jobs/jobs-insert-and-claim.ts";
import { type Enqueued, hasKey, insertKeyedJobs } from "../store/jobs/jobs-insert-keyed.ts";
import type { ClaimRunner } from "../store/leases/jobs-claim.ts";
import type { Queue } from "../store/queues/queue-settings.ts";
import type { Store } from "../store/store.ts";
import { contentLength } from "./content.ts";
import { type CheckedJob, checkEnqueueRequest } from "./enqueue-request.ts";

const batching = { maxItems: 2000, maxBytes: 8 * 1024 * 1024, maxWrites: 2, itemsForAnotherWrite: 250 };
/** The memory that a waiting job holds beside its payload and metadata. */
const jobOverheadBytes = 500;

/** A batch up to this size can share its statement with a claim. */
const maxHandOffJobs = 32;

/** This broker's workers, as far as they wait for jobs. */
export interface IdleWorkers {
  /** If some wait for this queue, has `run` claim for them, and resolves when that has ended, well or not. */
  claimThrough(queue: string, run: ClaimRunner): Promise<void> | undefined;
}

/** Stores jobs. The enqueues of all clients share statements. */
export class Enqueuer {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #workers: IdleWorkers;
  readonly #limits: Limits;
  // Jobs with keys need a transaction and may wait for locks, so they do not hold up the others.
  readonly #plain: Batcher<NewJob, Enqueued>;
  readonly #keyed: Batcher<NewJob, Enqueued>;

  constructor(store: Store, catalog: Catalog, workers: IdleWorkers, limits: Limits) {
    this.#workers = workers;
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
    const queues = [...new Set(jobs.map((job) => job.queue))];
    try {
      return await this.#insert(jobs, queues);
    } catch (error) {
      if (!hasSqlState(error, sqlStates.foreignKeyViolation)) throw error;
      // A queue was deleted since it was cached, so this is its first use again.
      for (const queue of queues) {
        this.#catalog.forget(queue);
        await this.#catalog.ensure(queue);
      }
      return this.#insert(jobs, queues);
    }
  }

  async #insert(jobs: NewJob[], queues: string[]): Promise<Enqueued[]> {
    const { database, signals } = this.#store;
    const toResults = (isNew: boolean[]): Enqueued[] =>
      jobs.map((job, index) => ({ id: job.id, duplicate: !isNew[index] }));
    const isKeyed = jobs.some(hasKey);
    let handOff: Promise<InsertedAndClaimed> | undefined;
    if (!isKeyed && queues.length === 1 && jobs.length <= maxHandOffJobs && !jobs.some(isForLater)) {
      await this.#workers.claimThrough(queues[0] as string, async (claim) => {
        handOff = insertAndClaim(database, jobs, claim);
        return (await handOff).claimed;
      });
    }
    const handedOff = await handOff;
    const results = isKeyed
      ? await insertKeyedJobs(database, jobs)
      : toResults(handedOff?.isNew ?? (await insertJobs(database, jobs)));
    if (!handedOff?.claimed.isEmptied) for (const queue of queues) signals.publish("ready", queue);
    return results;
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
