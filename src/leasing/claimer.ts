import type { Limits } from "../base/limits.ts";
import type { Logger } from "../base/logger.ts";
import { logFailure } from "../base/loop.ts";
import type { Activity } from "../events/activity.ts";
import { createNonce } from "../model/lease-token.ts";
import type { Catalog } from "../queues/catalog.ts";
import type { Queryable } from "../store/database.ts";
import type { Lease } from "../store/leases/fence.ts";
import { type Claim, type ClaimResult, type ClaimRunner, claimJobs } from "../store/leases/jobs-claim.ts";
import { findLeasesByNonce } from "../store/leases/leases-find.ts";
import { isLimited } from "../store/queues/queue-settings.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";
import { type Parcel, toParcel } from "./leased-job.ts";
import { addParents } from "./parcel-parents.ts";
import { addTraces } from "./parcel-traces.ts";
import type { Transitions } from "./transitions.ts";

export interface Claimed extends Omit<ClaimResult, "jobs"> {
  /** The jobs of each worker, in the order of the workers. */
  parcels: Parcel[][];
  count: number;
}

type Holder = Claim["holders"][number];

/** A claim whose answer was lost may commit late, so its jobs are looked for again until this long after. */
const doubtMs = 15_000;
const maxDoubts = 100;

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
  #doubts: { queue: string; nonces: string[]; until: number }[] = [];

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
      const all = jobs.map((job) => toParcel(queue, (holders[job.holder] as Holder).nonce, job));
      const { tracer } = this.#telemetry;
      if (tracer) await addTraces(this.#database, tracer, jobs, all);
      const hasParents = all.some((parcel) => parcel.parentCount > 0);
      const surplus = new Set(hasParents ? await addParents(this.#database, queue, all, this.#limits) : []);
      this.giveBack([...surplus].map((parcel) => parcel.lease));
      const parcels = holders.map((): Parcel[] => []);
      jobs.forEach(({ id, holder, attempt, envelope }, index) => {
        const parcel = all[index] as Parcel;
        if (surplus.has(parcel)) return;
        this.#activity.record({
          kind: "started",
          queue,
          job: id,
          type: envelope.type,
          worker: workerIds[holder],
          attempt,
        });
        if (parcel.bytes < maxBytes) parcels[holder]?.push(parcel);
        else this.#bury(parcel);
      });
      return { parcels, count: jobs.length - surplus.size, isEmptied: isEmptied && surplus.size === 0, nextDueMs };
    } catch (error) {
      const doubt = { queue, nonces: holders.map(({ nonce }) => nonce), until: performance.now() + doubtMs };
      // In a long outage the first doubts matter: later claims never reached the database.
      if (this.#doubts.length < maxDoubts) this.#doubts.push(doubt);
      throw error;
    }
  }

  /** Puts back, with their attempts refunded, jobs that were claimed but never sent. If that fails, they expire. */
  giveBack(leases: Lease[]): void {
    if (leases.length > 0)
      this.#track(this.#transitions.release(leases.map((lease) => ({ lease, detail: { delayMs: 0 } }))));
  }

  /** Gives back the jobs of claims that committed although they failed here. */
  async resolveDoubts(): Promise<void> {
    for (const doubt of this.#doubts) {
      const isLastLook = performance.now() > doubt.until;
      this.giveBack(await findLeasesByNonce(this.#database, doubt.queue, doubt.nonces));
      if (isLastLook) this.#doubts = this.#doubts.filter((other) => other !== doubt);
    }
  }

  async flush(): Promise<void> {
    while (this.#pending.size > 0) await Promise.all(this.#pending);
  }

  /** Only a plain pg-boss producer, or a broker with higher limits, can store a job this large. */
  #bury({ lease, bytes }: Parcel): void {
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
