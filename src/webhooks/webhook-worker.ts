import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { create, type MessageInitShape } from "@bufbuild/protobuf";
import { endsWithin } from "../base/deadline.ts";
import { messageOf } from "../base/errors.ts";
import { type LeasedJob, OutcomeSchema, SettleStatus } from "../gen/leasewire/v1/lease_pb.ts";
import type { Leasing } from "../leasing/leasing.ts";
import type { OutgoingJob } from "../leasing/outgoing-job.ts";
import type { Consumer, Subscription } from "../leasing/subscription.ts";
import type { Catalog } from "../queues/catalog.ts";
import { readTimeMs } from "../store/db/clock.ts";
import { updateQueueSettings } from "../store/queues/update-queue.ts";
import { webhookQueue } from "../store/rows/webhook-job.ts";
import type { Store } from "../store/store.ts";
import { RefusedTargetError, sendWebhook, type WebhookRules } from "./webhook-request.ts";

const concurrency = 50;
const goneStatus = 410;

/** Ten attempts over about 16 hours, so that a receiver can be down overnight. An operator may change it. */
const retrySettings = { maxAttempts: 10, initialBackoffMs: 5000, multiplier: 4, maxBackoffMs: 5 * 3_600_000 };

/** The statements that finish jobs write into this queue, so it must be there before any of them runs. */
export async function prepareWebhookQueue(store: Store, catalog: Catalog): Promise<void> {
  const { ownSettings } = await catalog.ensure(webhookQueue);
  if (Object.keys(ownSettings).length > 0) return;
  await updateQueueSettings(store, webhookQueue, { set: retrySettings, reset: [], resetGroups: [] });
  catalog.forget(webhookQueue);
}

/** The broker's own worker, which makes the webhook calls. */
export class WebhookWorker implements Consumer {
  readonly workerId: string;
  readonly #store: Store;
  readonly #leasing: Leasing;
  readonly #rules: WebhookRules;
  readonly #subscription: Subscription;
  readonly #calls = new Set<Promise<void>>();
  readonly #stopping = new AbortController();

  constructor(store: Store, leasing: Leasing, brokerId: string, rules: WebhookRules) {
    this.workerId = `broker-${brokerId}`;
    this.#store = store;
    this.#leasing = leasing;
    this.#rules = rules;
    setMaxListeners(0, this.#stopping.signal);
    this.#subscription = leasing.subscribe(this, webhookQueue);
    this.#subscription.offer();
  }

  freeSlots(): number {
    return concurrency - this.#calls.size;
  }

  take(outgoingJobs: OutgoingJob[]): OutgoingJob[] {
    for (const { job } of outgoingJobs) {
      const call = this.#work(job).finally(() => {
        this.#calls.delete(call);
        this.#subscription.offer();
      });
      this.#calls.add(call);
    }
    return [];
  }

  /** Calls that have not ended after `waitMs` are cut off, and their jobs released. */
  async stop(waitMs: number): Promise<void> {
    await this.#subscription.close();
    await endsWithin(waitMs, Promise.all(this.#calls));
    this.#stopping.abort();
    await Promise.all(this.#calls);
  }

  async #work(job: LeasedJob): Promise<void> {
    const outcome = create(OutcomeSchema, { leaseToken: job.leaseToken, kind: await this.#call(job) });
    while (
      (await this.#leasing.settle([outcome]))[0]?.status === SettleStatus.TRY_AGAIN &&
      !this.#stopping.signal.aborted
    ) {
      await sleep(250);
    }
  }

  async #call({ id, payload }: LeasedJob): Promise<MessageInitShape<typeof OutcomeSchema>["kind"]> {
    const { signal } = this.#stopping;
    try {
      // Receivers refuse a timestamp that is minutes off, so it too comes from Postgres.
      const now = await readTimeMs(this.#store.database);
      const status = await sendWebhook(id, JSON.parse(String(payload.value)), now, this.#rules, signal);
      if (status >= 200 && status < 300) return { case: "ack", value: {} };
      return { case: "nack", value: { error: `the receiver answered ${status}`, permanent: status === goneStatus } };
    } catch (error) {
      if (signal.aborted) return { case: "release", value: {} };
      return { case: "nack", value: { error: messageOf(error), permanent: error instanceof RefusedTargetError } };
    }
  }
}
