import { Batcher } from "../base/batcher.ts";
import { checkCount } from "../base/checks.ts";
import { BrokerError } from "../base/errors.ts";
import type { Activity } from "../events/activity.ts";
import type { Flow } from "../flow/flow.ts";
import type { EnqueueRequest } from "../gen/leasewire/v1/broker_pb.ts";
import { contentLength } from "../model/content.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Catalog } from "../queues/catalog.ts";
import { hasSqlState, sqlStates } from "../store/db/database-errors.ts";
import { startsBlocked } from "../store/enqueue/insert-flow-jobs.ts";
import type { NewJob } from "../store/enqueue/insert-jobs.ts";
import { type Enqueued, hasKey } from "../store/enqueue/insert-keyed-jobs.ts";
import { isGrouped, type Queue } from "../store/rows/queue-settings.ts";
import type { Store } from "../store/store.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";
import { linkJobs, missingParent } from "./dependencies.ts";
import { type CheckedJob, checkEnqueueRequest, type EnqueueRules } from "./enqueue-request.ts";
import { traceEnqueues } from "./enqueue-traces.ts";
import { type IdleWorkers, JobWriter, maxHandOffJobs, queuesOf } from "./job-writer.ts";

const batching = { maxItems: 2000, maxBytes: 8 * 1024 * 1024, maxWrites: 2, itemsForAnotherWrite: 250 };
/** Roughly the memory that a job takes while it waits for its batch, beside its payload and metadata. */
const jobOverheadBytes = 500;
const parentBytes = 150;

/** How long a batch waits for a locked key when it holds many calls' jobs, and when it holds only one's. */
const [sharedKeyWaitMs, ownKeyWaitMs] = [200, 5000];

type Checked = NewJob | BrokerError;

/** Checks new jobs, and gathers those of all clients into batches. */
export class Enqueuer {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #flow: Flow;
  readonly #telemetry: Telemetry;
  readonly #limits: EnqueueRules;
  // Jobs with idempotency or unique keys need a transaction and may wait for locks, so they have batches of their own.
  // An application that enqueues in SQL can lock a key for as long as its transaction lasts. If a batch meets such a
  // key, each of its calls tries again alone in `#contended`, so that only the call with that key has to wait.
  readonly #plain: Batcher<NewJob, Enqueued>;
  readonly #keyed: Batcher<NewJob, Enqueued>;
  readonly #contended: Batcher<NewJob, Enqueued>;

  constructor(
    store: Store,
    catalog: Catalog,
    workers: IdleWorkers,
    flow: Flow,
    observers: { activity: Activity; telemetry: Telemetry },
    limits: EnqueueRules,
  ) {
    this.#store = store;
    this.#catalog = catalog;
    this.#flow = flow;
    this.#telemetry = observers.telemetry;
    this.#limits = limits;
    const writer = new JobWriter(store, catalog, workers, observers);
    this.#plain = new Batcher({ ...batching, write: (jobs) => writer.writePlain(jobs) });
    this.#keyed = new Batcher({ ...batching, write: (jobs) => writer.writeKeyed(jobs, sharedKeyWaitMs) });
    const alone = { maxItems: 1, maxWrites: 4, itemsForAnotherWrite: 1 };
    this.#contended = new Batcher({ ...batching, ...alone, write: (jobs) => writer.writeKeyed(jobs, ownKeyWaitMs) });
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
    // If a parent is deleted between the look-up and the write, the whole write fails. The second look-up then misses
    // that parent, and refuses only the jobs that are connected to it.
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
    // The call waits for flow control to look at its jobs. So a job that can start reads as ready straight afterwards,
    // and producers cannot pile up work for flow control faster than it is done.
    if (jobs.some(startsBlocked)) await this.#flow.advance();
    if (jobs.length > maxHandOffJobs) {
      await this.#flow.indexGroups(queuesOf(jobs).filter((queue) => this.#catalog.isCachedAs(isGrouped, queue)));
    }
    if (jobs.length === checked.length) return results;
    const stored = results.values();
    return checked.map((job) => (job instanceof BrokerError ? job : (stored.next().value as Enqueued)));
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
