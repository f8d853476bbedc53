import type { Logger } from "../base/logger.ts";
import { cutToBytes, firstLine } from "../base/text.ts";
import type { Activity } from "../events/activity.ts";
import type { Awaiter } from "../jobs/awaiter.ts";
import type { Catalog } from "../queues/catalog.ts";
import { type FencedWrite, type LeaseWrite, runFencedWrite } from "../store/leases/fence.ts";
import { type AckDetail, ackLeases, deleteAckedJobs } from "../store/leases/leases-ack.ts";
import { type FailDetail, type Failed, failLeases } from "../store/leases/leases-fail.ts";
import { type ReleaseDetail, releaseLeases } from "../store/leases/leases-release.ts";
import { type WriteResult, writeLeases } from "../store/leases/leases-write.ts";
import type { Store } from "../store/store.ts";
import { formatToken } from "./token.ts";

export type Failure = Omit<FailDetail, "backoff">;

/** `worker` is who sent the outcome, where that is known. */
export type WorkerWrite<Detail> = LeaseWrite<Detail> & { worker?: string };

/** The one owner of each way that a lease ends: its write, and all that must follow from it. */
export class Transitions {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #awaiter: Awaiter;
  readonly #activity: Activity;
  readonly #log: Logger;

  constructor(store: Store, catalog: Catalog, awaiter: Awaiter, activity: Activity, log: Logger) {
    this.#activity = activity;
    this.#store = store;
    this.#catalog = catalog;
    this.#awaiter = awaiter;
    this.#log = log;
  }

  async ack(writes: WorkerWrite<AckDetail>[]): Promise<WriteResult<number>[]> {
    const settingsOf = await this.#catalog.settingsOf(writes.map(({ lease }) => lease.queue));
    const routineOf = ({ lease }: WorkerWrite<AckDetail>): FencedWrite<number> =>
      settingsOf(lease.queue).deleteOnAck ? deleteAckedJobs : ackLeases;
    const written = new Map<FencedWrite<number>, Iterator<WriteResult<number>>>();
    for (const [routine, group] of Map.groupBy(writes, routineOf)) {
      written.set(routine, (await writeLeases(this.#store.database, routine, group)).values());
    }
    const isLogged = this.#log.isLevelEnabled("debug");
    return writes.map((write) => {
      const result: WriteResult<number> = written.get(routineOf(write))?.next().value;
      if (!("result" in result)) return result;
      const { lease, worker } = write;
      this.#activity.record({ kind: "succeeded", queue: lease.queue, job: lease.id, worker }, result.result);
      this.#awaiter.jobFinished(lease.id);
      if (isLogged) this.#log.debug({ job: lease.id, queue: lease.queue, worker }, "job succeeded");
      return result;
    });
  }

  async release(writes: WorkerWrite<ReleaseDetail>[]): Promise<WriteResult<unknown>[]> {
    const results = await writeLeases(this.#store.database, releaseLeases, writes);
    writes.forEach(({ lease, worker }, index) => {
      if ("result" in (results[index] ?? {}))
        this.#activity.record({ kind: "released", queue: lease.queue, job: lease.id, worker });
    });
    for (const queue of new Set(writes.map(({ lease }) => lease.queue))) this.#store.signals.publish("ready", queue);
    return results;
  }

  async fail(failures: LeaseWrite<Failure>[]): Promise<WriteResult<unknown>[]> {
    const results = await writeLeases(this.#store.database, failLeases, await this.#withBackoff(failures));
    this.#afterFailures(
      failures,
      results.map((result) => ("result" in result ? result.result : undefined)),
    );
    return results;
  }

  /** Ends leases that are overdue, and tells their holders. A lease that was renewed meanwhile stays. */
  async reap(overdue: LeaseWrite<Failure>[]): Promise<void> {
    const failures = overdue.map(({ lease, detail }) => ({ lease, detail: { ...detail, onlyIfOverdue: true } }));
    const results = await runFencedWrite(this.#store.database, failLeases, await this.#withBackoff(failures));
    failures.forEach(({ lease }, index) => {
      if (results[index]) this.#store.signals.publish("leaseEnded", formatToken(lease));
    });
    this.#afterFailures(failures, results);
  }

  async #withBackoff(failures: LeaseWrite<Failure>[]): Promise<LeaseWrite<FailDetail>[]> {
    const settingsOf = await this.#catalog.settingsOf(failures.map(({ lease }) => lease.queue));
    return failures.map(({ lease, detail }) => {
      const { initialBackoffMs, maxBackoffMs, multiplier } = settingsOf(lease.queue);
      return { lease, detail: { ...detail, backoff: { initialBackoffMs, maxBackoffMs, multiplier } } };
    });
  }

  #afterFailures(failures: LeaseWrite<Failure>[], results: (Failed | undefined)[]): void {
    const retrying = new Set<string>();
    failures.forEach(({ lease, detail }, index) => {
      const failed = results[index];
      if (!failed) return;
      // The error's text stays out of the log, since a handler's errors often quote the payload.
      const facts = {
        job: lease.id,
        queue: lease.queue,
        worker: failed.worker,
        attempt: failed.attempt,
        cause: detail.cause,
      };
      const error = cutToBytes(firstLine(detail.error), 200);
      const { job, queue, worker, attempt } = facts;
      this.#activity.record(
        { kind: failed.isDead ? "dead" : "failed", job, queue, worker, attempt, error },
        failed.times,
      );
      if (failed.isDead) {
        this.#log.warn(facts, "job is dead");
        this.#awaiter.jobFinished(lease.id);
      } else {
        this.#log[detail.cause === "nacked" ? "debug" : "warn"](facts, "attempt failed");
        retrying.add(lease.queue);
      }
    });
    for (const queue of retrying) this.#store.signals.publish("ready", queue);
  }
}
