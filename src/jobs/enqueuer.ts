import { Batcher } from "../base/batcher.ts";
import { checkCount } from "../base/checks.ts";
import { BrokerError } from "../base/errors.ts";
import type { Activity } from "../events/activity.ts";
import type { EnqueueRequest } from "../gen/leasewire/v1/broker_pb.ts";
import type { Catalog } from "../queues/catalog.ts";
import { hasSqlState, sqlStates } from "../store/database-errors.ts";
import { insertJobs, isForLater, type NewJob } from "../store/jobs/jobs-insert.ts";
import { insertAndClaim } from "../store/jobs/jobs-insert-and-claim.ts";
import { type Enqueued, hasKey, insertKeyedJobs } from "../store/jobs/jobs-insert-keyed.ts";
import type { ClaimResult, ClaimRunner } from "../store/leases/jobs-claim.ts";
import type { Queue } from "../store/queues/queue-settings.ts";
import type { Store } from "../store/store.ts";
import { contentLength } from "./content.ts";
import { type CheckedJob, checkEnqueueRequest, type EnqueueRules } from "./enqueue-request.ts";

const batching = { maxItems: 2000, maxBytes: 8 * 1024 * 1024, maxWrites: 2, itemsForAnotherWrite: 250 };
/** The memory that a waiting job holds beside its payload and metadata. */
const jobOverheadBytes = 500;

const [sharedKeyWaitMs, ownKeyWaitMs] = [200, 5000];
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
  readonly #activity: Activity;
  readonly #limits: EnqueueRules;
  // Jobs with keys need a transaction and may wait for locks, so they do not hold up the others. An application
  // can hold a key for as long as its own transaction. Those who meet such a key wait for it apart, one by one.
  readonly #plain: Batcher<NewJob, Enqueued>;
  readonly #keyed: Batcher<NewJob, Enqueued>;
  readonly #contended: Batcher<NewJob, Enqueued>;

  constructor(store: Store, catalog: Catalog, workers: IdleWorkers, activity: Activity, limits: EnqueueRules) {
    this.#store = store;
    this.#catalog = catalog;
    this.#workers = workers;
    this.#activity = activity;
    this.#limits = limits;
    this.#plain = new Batcher({ ...batching, write: (jobs) => this.#write(jobs, 0) });
    this.#keyed = new Batcher({ ...batching, write: (jobs) => this.#write(jobs, sharedKeyWaitMs) });
    const alone = { maxItems: 1, maxWrites: 4, itemsForAnotherWrite: 1 };
    this.#contended = new Batcher({ ...batching, ...alone, write: (jobs) => this.#write(jobs, ownKeyWaitMs) });
  }

  /** Returns a result or a refusal for each request. Those that are not refused commit together. */
  async enqueue(requests: EnqueueRequest[], schedule?: string): Promise<(Enqueued | BrokerError)[]> {
    checkCount("jobs", requests.length, this.#limits.maxBatchSize);
    const refusals = new Map<number, BrokerError>();
    const jobs: NewJob[] = [];
    let bytes = 0;
    for (const [index, request] of requests.entries()) {
      try {
        const job = checkEnqueueRequest(request, this.#limits);
        job.envelope.schedule = schedule;
        jobs.push(withSettings(job, this.#catalog.cached(job.queue) ?? (await this.#catalog.ensure(job.queue))));
        bytes += weightOf(job);
      } catch (error) {
        if (!(error instanceof BrokerError) || error.code === "unavailable") throw error;
        refusals.set(index, error);
      }
    }
    const results = await (jobs.some(hasKey) ? this.#submitKeyed(jobs, bytes) : this.#plain.submit(jobs, bytes));
    if (refusals.size === 0) return results;
    const stored = results.values();
    return requests.map((_, index) => refusals.get(index) ?? (stored.next().value as Enqueued));
  }

  async flush(): Promise<void> {
    await Promise.all([this.#plain.flush(), this.#keyed.flush()]);
    await this.#contended.flush();
  }

  async #submitKeyed(jobs: NewJob[], bytes: number): Promise<Enqueued[]> {
    for (const batcher of [this.#keyed, this.#contended]) {
      try {
        return await batcher.submit(jobs, bytes);
      } catch (error) {
        if (!hasSqlState(error, sqlStates.lockNotAvailable)) throw error;
      }
    }
    throw new BrokerError("unavailable", "an open transaction is enqueueing a job with the same key; try again");
  }

  async #write(jobs: NewJob[], keyWaitMs: number): Promise<Enqueued[]> {
    const queues = [...new Set(jobs.map((job) => job.queue))];
    try {
      return await this.#insert(jobs, queues, keyWaitMs);
    } catch (error) {
      if (!hasSqlState(error, sqlStates.foreignKeyViolation)) throw error;
      // A queue was deleted since it was cached, so this is its first use again.
      for (const queue of queues) {
        this.#catalog.forget(queue);
        await this.#catalog.ensure(queue);
      }
      return this.#insert(jobs, queues, keyWaitMs);
    }
  }

  async #insert(jobs: NewJob[], queues: string[], keyWaitMs: number): Promise<Enqueued[]> {
    const { database, signals } = this.#store;
    const stored = (results: Enqueued[]): Enqueued[] => {
      jobs.forEach(({ id, queue, envelope }, index) => {
        if (!results[index]?.duplicate)
          this.#activity.record({ kind: "enqueued", queue, job: id, type: envelope.type });
      });
      return results;
    };
    const inserted = (isNew: boolean[]): Enqueued[] =>
      stored(jobs.map((job, index) => ({ id: job.id, duplicate: !isNew[index] })));
    const isKeyed = jobs.some(hasKey);
    let handOff: Promise<{ results: Enqueued[]; claimed: ClaimResult }> | undefined;
    if (!isKeyed && queues.length === 1 && jobs.length <= maxHandOffJobs && !jobs.some(isForLater)) {
      await this.#workers.claimThrough(queues[0] as string, async (claim) => {
        handOff = insertAndClaim(database, jobs, claim).then(({ isNew, claimed }) => ({
          results: inserted(isNew),
          claimed,
        }));
        return (await handOff).claimed;
      });
    }
    const handedOff = await handOff;
    const results =
      handedOff?.results ??
      (isKeyed ? stored(await insertKeyedJobs(database, jobs, keyWaitMs)) : inserted(await insertJobs(database, jobs)));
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
