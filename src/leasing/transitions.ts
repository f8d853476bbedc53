import type { Logger } from "../base/logger.ts";
import type { Awaiter } from "../jobs/awaiter.ts";
import type { Catalog } from "../queues/catalog.ts";
import { type LeaseWrite, runFencedWrite } from "../store/leases/fence.ts";
import { type AckDetail, ackLeases, deleteAckedJobs } from "../store/leases/leases-ack.ts";
import { type FailDetail, type Failed, failLeases } from "../store/leases/leases-fail.ts";
import { type ReleaseDetail, releaseLeases } from "../store/leases/leases-release.ts";
import { type WriteResult, writeLeases } from "../store/leases/leases-write.ts";
import type { Store } from "../store/store.ts";
import { formatToken } from "./token.ts";

export type Failure = Omit<FailDetail, "backoff">;

/** The one owner of each way that a lease ends: its write, and all that must follow from it. */
export class Transitions {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #awaiter: Awaiter;
  readonly #log: Logger;

  constructor(store: Store, catalog: Catalog, awaiter: Awaiter, log: Logger) {
    this.#store = store;
    this.#catalog = catalog;
    this.#awaiter = awaiter;
    this.#log = log;
  }

  async ack(writes: LeaseWrite<AckDetail>[]): Promise<WriteResult<unknown>[]> {
    const settingsOf = await this.#catalog.settingsOf(writes.map(({ lease }) => lease.queue));
    const isDeleted = ({ lease }: LeaseWrite<AckDetail>): boolean => settingsOf(lease.queue).deleteOnAck;
    const [kept, deleted] = await Promise.all([
      writeLeases(
        this.#store.database,
        ackLeases,
        writes.filter((write) => !isDeleted(write)),
      ),
      writeLeases(
        this.#store.database,
        deleteAckedJobs,
        writes.filter(isDeleted).map(({ lease }) => ({ lease, detail: null })),
      ),
    ]).then((groups) => [groups[0].values(), groups[1].values()] as const);
    const results = writes.map((write) => (isDeleted(write) ? deleted : kept).next().value as WriteResult<unknown>);
    const isLogged = this.#log.isLevelEnabled("debug");
    writes.forEach(({ lease }, index) => {
      if (!("result" in (results[index] as WriteResult<unknown>))) return;
      this.#awaiter.jobFinished(lease.id);
      if (isLogged) this.#log.debug({ job: lease.id, queue: lease.queue }, "job succeeded");
    });
    return results;
  }

  async release(writes: LeaseWrite<ReleaseDetail>[]): Promise<WriteResult<unknown>[]> {
    const results = await writeLeases(this.#store.database, releaseLeases, writes);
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
