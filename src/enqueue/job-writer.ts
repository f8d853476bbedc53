import type { Activity } from "../events/activity.ts";
import type { Catalog } from "../queues/catalog.ts";
import { hasSqlState, sqlStates } from "../store/database-errors.ts";
import { hasFlow, insertAnyJobs, isHeldAtFirst } from "../store/flow/jobs-insert-flow.ts";
import { isForLater, type NewJob } from "../store/jobs/jobs-insert.ts";
import { insertAndClaim } from "../store/jobs/jobs-insert-and-claim.ts";
import { type Enqueued, insertKeyedJobs } from "../store/jobs/jobs-insert-keyed.ts";
import type { ClaimResult, ClaimRunner } from "../store/leases/jobs-claim.ts";
import { isLimited } from "../store/queues/queue-settings.ts";
import type { Store } from "../store/store.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";
import { relinkRepeats } from "./dependencies.ts";

/** A batch up to this size can share its statement with a claim. */
export const maxHandOffJobs = 32;

/** This broker's workers, as far as they wait for jobs. */
export interface IdleWorkers {
  /** If some wait for this queue, has `run` claim for them, and resolves when that has ended, well or not. */
  claimThrough(queue: string, run: ClaimRunner): Promise<void> | undefined;
}

/** Commits one batch of new jobs by the statement that suits it, counts them, and tells the dispatchers. */
export class JobWriter {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #workers: IdleWorkers;
  readonly #activity: Activity;
  readonly #telemetry: Telemetry;

  constructor(
    store: Store,
    catalog: Catalog,
    workers: IdleWorkers,
    { activity, telemetry }: { activity: Activity; telemetry: Telemetry },
  ) {
    this.#store = store;
    this.#catalog = catalog;
    this.#workers = workers;
    this.#activity = activity;
    this.#telemetry = telemetry;
  }

  /** For jobs with no idempotency or unique key. */
  writePlain(jobs: NewJob[]): Promise<Enqueued[]> {
    return this.#inQueues(jobs, async (queues) => {
      const handedOff = await this.#handOff(jobs, queues);
      const results = handedOff?.results ?? this.#inserted(jobs, await insertAnyJobs(this.#store.database, jobs));
      if (!handedOff?.claimed.isEmptied || queues.some((queue) => this.#catalog.isCachedAs(isLimited, queue))) {
        this.#announce(jobs, queues);
      }
      return results;
    });
  }

  /** Fails with lockNotAvailable if another transaction holds one of the keys for longer than `keyWaitMs`. */
  writeKeyed(jobs: NewJob[], keyWaitMs: number): Promise<Enqueued[]> {
    return this.#inQueues(jobs, async (queues) => {
      const results = this.#count(jobs, await insertKeyedJobs(this.#store.database, jobs, keyWaitMs, relinkRepeats));
      this.#announce(jobs, queues);
      return results;
    });
  }

  async #inQueues(jobs: NewJob[], insert: (queues: string[]) => Promise<Enqueued[]>): Promise<Enqueued[]> {
    const queues = queuesOf(jobs);
    try {
      return await insert(queues);
    } catch (error) {
      if (!hasSqlState(error, sqlStates.foreignKeyViolation)) throw error;
      // A queue was deleted since it was cached, so this is its first use again.
      for (const queue of queues) {
        this.#catalog.forget(queue);
        await this.#catalog.ensure(queue);
      }
      return insert(queues);
    }
  }

  /** Inserts a few ready jobs in the statement that claims for idle workers. Does nothing if there are none. */
  async #handOff(jobs: NewJob[], queues: string[]): Promise<{ results: Enqueued[]; claimed: ClaimResult } | undefined> {
    if (queues.length > 1 || jobs.length > maxHandOffJobs || jobs.some((job) => isForLater(job) || hasFlow(job))) {
      return undefined;
    }
    let handOff: Promise<{ results: Enqueued[]; claimed: ClaimResult }> | undefined;
    await this.#workers.claimThrough(queues[0] as string, async (claim) => {
      handOff = insertAndClaim(this.#store.database, jobs, claim).then(({ isNew, claimed }) => ({
        results: this.#inserted(jobs, isNew),
        claimed,
      }));
      return (await handOff).claimed;
    });
    return handOff;
  }

  #inserted(jobs: NewJob[], isNew: boolean[]): Enqueued[] {
    return this.#count(
      jobs,
      jobs.map(({ id }, index) => ({ id, duplicate: !isNew[index] })),
    );
  }

  #count(jobs: NewJob[], results: Enqueued[]): Enqueued[] {
    jobs.forEach(({ id, queue, envelope }, index) => {
      if (results[index]?.duplicate) return;
      this.#activity.record({ kind: "enqueued", queue, job: id, type: envelope.type });
      if (envelope.schedule !== undefined) this.#telemetry.metrics.firings.count(queue, envelope.schedule);
    });
    return results;
  }

  /** A held job is announced when it is let go. A claim may have passed over a parent while it was being marked. */
  #announce(jobs: NewJob[], queues: string[]): void {
    const ready = jobs.some(isHeldAtFirst)
      ? queuesOf(jobs.flatMap((job) => (isHeldAtFirst(job) ? (job.parents ?? []) : job)))
      : queues;
    for (const queue of ready) this.#store.signals.publish("ready", queue);
  }
}

export function queuesOf(jobs: { queue: string }[]): string[] {
  return [...new Set(jobs.map((job) => job.queue))];
}
