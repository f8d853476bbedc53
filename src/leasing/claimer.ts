import type { Limits } from "../base/limits.ts";
import type { Logger } from "../base/logger.ts";
import { logFailure } from "../base/loop.ts";
import type { Activity } from "../events/activity.ts";
import { createNonce } from "../model/lease-token.ts";
import type { Catalog } from "../queues/catalog.ts";
import { type Claim, type ClaimResult, type ClaimRunner, claimJobs } from "../store/claim/claim-jobs.ts";
import type { Queryable } from "../store/db/database.ts";
import type { Lease } from "../store/leases/fence.ts";
import { findLeasesByNonce } from "../store/leases/find-leases.ts";
import { isLimited } from "../store/rows/queue-settings.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";
import { addParents } from "./add-parents.ts";
import { addTraces } from "./add-traces.ts";
import { type OutgoingJob, toOutgoingJob } from "./outgoing-job.ts";
import type { Transitions } from "./transitions.ts";

export interface Claimed extends Omit<ClaimResult, "jobs"> {
  /** The jobs of each worker, in the order of the workers. */
  outgoingJobs: OutgoingJob[][];
  count: number;
}

type Holder = Claim["holders"][number];

/** A claim that got no answer may still commit. So the broker keeps looking for its jobs for this long. */
const lateCommitMs = 15_000;
const maxUnanswered = 100;

/** Claims jobs for workers, and puts back those that never reach one. */
export class Claimer {
  readonly #database: Queryable;
  readonly #catalog: Catalog;
  readonly #transitions: Transitions;
  readonly #activity: Activity;
  readonly #telemetry: Telemetry;
  readonly #limits: Limits;
  readonly #log: Logger;
  readonly #pending = new Set<Promise<unknown>>();
  #unanswered: { queue: string; nonces: string[]; until: number }[] = [];

  constructor(
    database: Queryable,
    catalog: Catalog,
    transitions: Transitions,
    { activity, telemetry, limits, log }: { activity: Activity; telemetry: Telemetry; limits: Limits; log: Logger },
  ) {
    this.#activity = activity;
    this.#telemetry = telemetry;
    this.#database = database;
    this.#catalog = catalog;
    this.#transitions = transitions;
    this.#limits = limits;
    this.#log = log;
  }

  /** Each entry of `slots` asks for one job, for the worker with that index. */
  async claim(
    queue: string,
    workerIds: string[],
    slots: number[],
    run: ClaimRunner = (claim) => claimJobs(this.#database, claim),
  ): Promise<Claimed> {
    const { settings } = this.#catalog.cached(queue) ?? (await this.#catalog.ensure(queue));
    const holders = workerIds.map((worker) => ({ worker, nonce: createNonce() }));
    const maxBytes = this.#limits.maxResponseBytes;
    try {
      const { jobs, isEmptied, nextDueMs } = await run({
        queue,
        terms: settings,
        isLimited: isLimited(settings),
        holders,
        slots,
        maxBytes,
      });
      const all = jobs.map((job) => toOutgoingJob(queue, (holders[job.holder] as Holder).nonce, job));
      const { tracer } = this.#telemetry;
      if (tracer) await addTraces(this.#database, tracer, jobs, all);
      const hasParents = all.some((outgoing) => outgoing.parentCount > 0);
      // The children whose parents' results no longer fitted go back, for the next claim.
      const surplus = new Set(hasParents ? await addParents(this.#database, queue, all, this.#limits) : []);
      this.release([...surplus].map((outgoing) => outgoing.lease));
      const outgoingJobs = holders.map((): OutgoingJob[] => []);
      jobs.forEach(({ id, holder, attempt, envelope }, index) => {
        const outgoing = all[index] as OutgoingJob;
        if (surplus.has(outgoing)) return;
        this.#activity.record({
          kind: "started",
          queue,
          job: id,
          type: envelope.type,
          worker: workerIds[holder],
          attempt,
        });
        if (outgoing.bytes < maxBytes) outgoingJobs[holder]?.push(outgoing);
        else this.#failUndeliverable(outgoing);
      });
      return { outgoingJobs, count: jobs.length - surplus.size, isEmptied: isEmptied && surplus.size === 0, nextDueMs };
    } catch (error) {
      const claim = { queue, nonces: holders.map(({ nonce }) => nonce), until: performance.now() + lateCommitMs };
      // In a long outage, the first ones are those to keep. The later claims never reached the database.
      if (this.#unanswered.length < maxUnanswered) this.#unanswered.push(claim);
      throw error;
    }
  }

  /** Puts back, with their attempts refunded, jobs that were claimed but never sent. If that fails, they expire. */
  release(leases: Lease[]): void {
    if (leases.length > 0)
      this.#track(this.#transitions.release(leases.map((lease) => ({ lease, detail: { delayMs: 0 } }))));
  }

  /** Releases the jobs of claims that committed in Postgres, although the broker never got their answers. */
  async releaseUnanswered(): Promise<void> {
    for (const claim of this.#unanswered) {
      const isLastLook = performance.now() > claim.until;
      this.release(await findLeasesByNonce(this.#database, claim.queue, claim.nonces));
      if (isLastLook) this.#unanswered = this.#unanswered.filter((other) => other !== claim);
    }
  }

  async flush(): Promise<void> {
    while (this.#pending.size > 0) await Promise.all(this.#pending);
  }

  /** Only a plain pg-boss producer, or a broker with higher limits, can store a job this large. */
  #failUndeliverable({ lease, bytes }: OutgoingJob): void {
    const error = `the job is ${bytes} bytes, and a message to a worker must be under ${this.#limits.maxResponseBytes}`;
    this.#track(this.#transitions.fail([{ lease, detail: { cause: "undeliverable", error, permanent: true } }]));
  }

  #track(write: Promise<unknown>): void {
    const tracked = write
      .catch((error: unknown) => logFailure(this.#log, "ending a lease", error))
      .finally(() => this.#pending.delete(tracked));
    this.#pending.add(tracked);
  }
}
