import { setTimeout as sleep } from "node:timers/promises";
import { Chore } from "../base/chore.ts";
import { endsWithin } from "../base/deadline.ts";
import type { Logger } from "../base/logger.ts";
import { logFailure } from "../base/loop.ts";
import type { Activity } from "../events/activity.ts";
import type { Awaiter } from "../jobs/awaiter.ts";
import { advanceFlow } from "../store/flow/flow-advance.ts";
import { noticeQueues } from "../store/flow/flow-sweep.ts";
import { filingPage, findMisfiledQueues, refileJobs } from "../store/flow/groups-file.ts";
import type { Store } from "../store/store.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";

/** The floor under the wakes. It finds the notices of a broker that died, and the revoked attempts whose time is up. */
export const flowPollMs = 2000;
/** How long a call waits to see the effects of its write. They follow in any case. */
const maxWaitMs = 2000;
/** A round that got nowhere met a locked row. */
const lockedPauseMs = 2;

/** Does what must follow from writes to jobs with ordering keys, parents or groups. */
export class Flow {
  readonly #store: Store;
  readonly #awaiter: Awaiter;
  readonly #activity: Activity;
  readonly #telemetry: Telemetry;
  readonly #log: Logger;
  readonly #advancing = this.#chore("advancing flow control", () => this.#advance());
  readonly #filing = this.#chore("filing jobs", () => this.#file());
  readonly #toFile = new Set<string>();
  #isStopped = false;

  constructor(
    store: Store,
    awaiter: Awaiter,
    { activity, telemetry }: { activity: Activity; telemetry: Telemetry },
    log: Logger,
  ) {
    this.#store = store;
    this.#awaiter = awaiter;
    this.#activity = activity;
    this.#telemetry = telemetry;
    this.#log = log;
    store.signals.on("ready", (queue) => queue === "" && this.wake());
  }

  /** Call it after a write that left a notice. */
  readonly wake = (): void => void this.#advancing.run();

  /** The same, and waits for the effects. It never rejects. */
  async advance(): Promise<void> {
    await endsWithin(maxWaitMs, this.#advancing.run());
  }

  /** For when jobs of these queues have gone without notices, or no longer hold their keys. */
  async reconsider(queues: string[]): Promise<void> {
    await noticeQueues(this.#store, queues);
    await this.advance();
  }

  /** Files the ready jobs of queues with groups, so that no claim has to work through them first. It never rejects. */
  async file(queues: string[]): Promise<void> {
    for (const queue of queues) this.#toFile.add(queue);
    if (queues.length > 0) await endsWithin(maxWaitMs, this.#filing.run());
  }

  /** The same for every queue that needs it, such as one whose settings have changed. */
  async fileAll(): Promise<void> {
    await this.file(await findMisfiledQueues(this.#store.database));
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([this.#advancing.flush(), this.#filing.flush()]);
  }

  #chore(name: string, work: () => Promise<void>): Chore {
    return new Chore(() => work().catch((error: unknown) => logFailure(this.#log, name, error)));
  }

  async #advance(): Promise<void> {
    while (!this.#isStopped) {
      const { readyQueues, cancelled, hasMore } = await advanceFlow(this.#store.database);
      for (const queue of readyQueues) this.#store.signals.publish("ready", queue);
      for (const job of cancelled) {
        const { queue, id, type } = job;
        this.#activity.record({ kind: "cancelled", queue, job: id, type: type ?? undefined });
        this.#telemetry.tracer?.changed(job, "cancel");
        this.#awaiter.jobFinished(id);
      }
      if (!hasMore) return;
      if (readyQueues.length + cancelled.length === 0) await sleep(lockedPauseMs);
    }
  }

  /** A queue that has more goes to the end of the set, so the queues take turns. */
  async #file(): Promise<void> {
    for (const queue of this.#toFile) {
      if (this.#isStopped) return;
      this.#toFile.delete(queue);
      const count = await refileJobs(this.#store.database, queue);
      if (count > 0) this.#store.signals.publish("ready", queue);
      if (count === filingPage) this.#toFile.add(queue);
    }
  }
}
