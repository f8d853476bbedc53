import { Batcher } from "../base/batcher.ts";
import { checkCount } from "../base/checks.ts";
import { BrokerError } from "../base/errors.ts";
import type { Activity } from "../events/activity.ts";
import { linkJobs, missingParent, relinkRepeats } from "../flow/dependencies.ts";
import type { Flow } from "../flow/flow.ts";
import type { EnqueueRequest } from "../gen/leasewire/v1/broker_pb.ts";
import type { Catalog } from "../queues/catalog.ts";
import type { QueueScope } from "../queues/queue-scope.ts";
import { hasSqlState, sqlStates } from "../store/database-errors.ts";
import { hasFlow, insertAnyJobs, isHeldAtFirst } from "../store/flow/jobs-insert-flow.ts";
import { isForLater, type NewJob } from "../store/jobs/jobs-insert.ts";
import { insertAndClaim } from "../store/jobs/jobs-insert-and-claim.ts";
import { type Enqueued, hasKey, insertKeyedJobs } from "../store/jobs/jobs-insert-keyed.ts";
import type { ClaimResult, ClaimRunner } from "../store/leases/jobs-claim.ts";
import { isGrouped, isLimited, type Queue } from "../store/queues/queue-settings.ts";
import type { Store } from "../store/store.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";
import { contentLength } from "./content.ts";
import { type CheckedJob, checkEnqueueRequest, type EnqueueRules } from "./enqueue-request.ts";
import { traceEnqueues } from "./enqueue-traces.ts";

const batching = { maxItems: 2000, maxBytes: 8 * 1024 * 1024, maxWrites: 2, itemsForAnotherWrite: 250 };
/** The memory that a waiting job holds beside its payload and metadata. */
const jobOverheadBytes = 500;
const parentBytes = 150;

const [sharedKeyWaitMs, ownKeyWaitMs] = [200, 5000];
/** A batch up to this size can share its statement with a claim. */
const maxHandOffJobs = 32;

type Checked = NewJob | BrokerError;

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
  readonly #flow: Flow;
  readonly #activity: Activity;
  readonly #telemetry: Telemetry;
  readonly #limits: EnqueueRules;
  // Jobs with keys need a transaction and may wait for locks, so they do not hold up the others. An application
  // can hold a key for as long as its own transaction. Those who meet such a key wait for it apart, one by one.
  readonly #plain: Batcher<NewJob, Enqueued>;
  readonly #keyed: Batcher<NewJob, Enqueued>;
  readonly #contended: Batcher<NewJob, Enqueued>;

  constructor(
    store: Store,
    catalog: Catalog,
    workers: IdleWorkers,
    flow: Flow,
    { activity, telemetry }: { activity: Activity; telemetry: Telemetry },
    limits: EnqueueRules,
  ) {
    this.#store = store;
    this.#catalog = catalog;
    this.#workers = workers;
    this.#flow = flow;
    this.#activity = activity;
    this.#telemetry = telemetry;
    this.#limits = limits;
    this.#plain = new Batcher({ ...batching, write: (jobs) => this.#write(jobs, 0) });
    this.#keyed = new Batcher({ ...batching, write: (jobs) => this.#write(jobs, sharedKeyWaitMs) });
    const alone = { maxItems: 1, maxWrites: 4, itemsForAnotherWrite: 1 };
    this.#contended = new Batcher({ ...batching, ...alone, write: (jobs) => this.#write(jobs, ownKeyWaitMs) });
  }

  /** Returns a result or a refusal for each request. Those that are not refused commit together. */
  async enqueue(requests: EnqueueRequest[], scope: QueueScope, schedule?: string): Promise<(Enqueued | BrokerError)[]> {
    checkCount("jobs", requests.length, this.#limits.maxBatchSize);
    const checked: Checked[] = [];
    for (const request of requests) {
      try {
        const job = checkEnqueueRequest(request, this.#limits);
        scope.require(job.queue);
        job.envelope.schedule = schedule;
        checked.push(withSettings(job, this.#catalog.cached(job.queue) ?? (await this.#catalog.ensure(job.queue))));
      } catch (error) {
        if (!(error instanceof BrokerError) || error.code === "unavailable") throw error;
        checked.push(error);
      }
    }
    const { tracer } = this.#telemetry;
    const store = (): Promise<(Enqueued | BrokerError)[]> => this.#linkAndSubmit(requests, checked, scope);
    return tracer ? traceEnqueues(tracer, checked, store) : store();
  }

  async flush(): Promise<void> {
    await Promise.all([this.#plain.flush(), this.#keyed.flush()]);
    await this.#contended.flush();
  }

  async #linkAndSubmit(
    requests: EnqueueRequest[],
    checked: Checked[],
    scope: QueueScope,
  ): Promise<(Enqueued | BrokerError)[]> {
    if (!requests.some((request) => request.dependsOn.length > 0)) return this.#submit(checked);
    // If a parent goes between the look-up and the write, a second look-up refuses its children alone.
    for (let tries = 0; tries < 2; tries++) {
      try {
        return await this.#submit(await linkJobs(this.#store.database, requests, checked, scope));
      } catch (error) {
        if (!hasSqlState(error, sqlStates.parentGone)) throw error;
      }
    }
    throw missingParent();
  }

  async #submit(checked: Checked[]): Promise<(Enqueued | BrokerError)[]> {
    const jobs = checked.filter((job): job is NewJob => !(job instanceof BrokerError));
    const bytes = jobs.reduce((sum, job) => sum + weightOf(job), 0);
    const results = await (jobs.some(hasKey) ? this.#submitKeyed(jobs, bytes) : this.#plain.submit(jobs, bytes));
    // The caller waits for these, so that what it reads next is true, and so that a flood cannot run ahead of them.
    if (jobs.some(isHeldAtFirst)) await this.#flow.advance();
    if (jobs.length > maxHandOffJobs) await this.#flow.file(this.#queuesWith(isGrouped, queuesOf(jobs)));
    if (jobs.length === checked.length) return results;
    const stored = results.values();
    return checked.map((job) => (job instanceof BrokerError ? job : (stored.next().value as Enqueued)));
  }

  #queuesWith(has: (settings: Queue["settings"]) => boolean, queues: string[]): string[] {
    return queues.filter((name) => {
      const queue = this.#catalog.cached(name);
      return queue !== undefined && has(queue.settings);
    });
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
    const queues = queuesOf(jobs);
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
        if (results[index]?.duplicate) return;
        this.#activity.record({ kind: "enqueued", queue, job: id, type: envelope.type });
        if (envelope.schedule !== undefined) this.#telemetry.metrics.firings.count(queue, envelope.schedule);
      });
      return results;
    };
    const inserted = (isNew: boolean[]): Enqueued[] =>
      stored(jobs.map((job, index) => ({ id: job.id, duplicate: !isNew[index] })));
    const isKeyed = jobs.some(hasKey);
    let handOff: Promise<{ results: Enqueued[]; claimed: ClaimResult }> | undefined;
    if (
      !isKeyed &&
      queues.length === 1 &&
      jobs.length <= maxHandOffJobs &&
      !jobs.some((job) => isForLater(job) || hasFlow(job))
    ) {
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
      (isKeyed
        ? stored(await insertKeyedJobs(database, jobs, keyWaitMs, relinkRepeats))
        : inserted(await insertAnyJobs(database, jobs)));
    if (handedOff?.claimed.isEmptied && this.#queuesWith(isLimited, queues).length === 0) return results;
    // A held job is announced when it is let go. A claim may have passed over a parent while it was being marked.
    const ready = jobs.some(isHeldAtFirst)
      ? queuesOf(jobs.flatMap((job) => (isHeldAtFirst(job) ? (job.parents ?? []) : job)))
      : queues;
    for (const queue of ready) signals.publish("ready", queue);
    return results;
  }
}

function queuesOf(jobs: { queue: string }[]): string[] {
  return [...new Set(jobs.map((job) => job.queue))];
}

function withSettings(job: CheckedJob, { settings }: Queue): NewJob {
  return { ...job, maxAttempts: job.maxAttempts ?? settings.maxAttempts, retentionMs: settings.retentionMs };
}

function weightOf({ envelope }: CheckedJob): number {
  return (
    jobOverheadBytes +
    contentLength(envelope) +
    parentBytes * (envelope.dependsOn?.length ?? 0) +
    (envelope.metadata ? JSON.stringify(envelope.metadata).length : 0)
  );
}
