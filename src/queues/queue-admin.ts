import { create } from "@bufbuild/protobuf";
import { BrokerError } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import { toTimestamp } from "../base/timestamp.ts";
import { type Queue as QueueMessage, QueueSchema, type UpdateQueueRequest } from "../gen/leasewire/v1/queue_pb.ts";
import { deleteQueue, hasJobs } from "../store/queues/queue-delete.ts";
import type { Queue } from "../store/queues/queue-settings.ts";
import { updateQueueSettings } from "../store/queues/queue-update.ts";
import { readQueues } from "../store/queues/queues-read.ts";
import type { Store } from "../store/store.ts";
import type { Catalog } from "./catalog.ts";
import { checkQueueName } from "./queue-name.ts";
import { checkSettingsChange, toSettingsMessage } from "./settings-message.ts";

/** What an operator does to queues. */
export class QueueAdmin {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #limits: Limits;

  constructor(store: Store, catalog: Catalog, limits: Limits) {
    this.#store = store;
    this.#catalog = catalog;
    this.#limits = limits;
  }

  async get(name: string): Promise<QueueMessage> {
    return toQueueMessage(await this.#find(name));
  }

  async update(request: UpdateQueueRequest): Promise<QueueMessage> {
    const name = checkQueueName("queue", request.queue, this.#limits.maxNameBytes);
    const change = checkSettingsChange(request);
    this.#catalog.forget(name);
    await this.#catalog.ensure(name);
    await updateQueueSettings(this.#store, name, change);
    this.#store.signals.publish("queueChanged", name);
    return this.get(name);
  }

  async delete(name: string, force: boolean): Promise<void> {
    await this.#find(name);
    if (!force && (await hasJobs(this.#store.database, name))) {
      throw new BrokerError("failed_precondition", `queue "${name}" has jobs; purge it first, or set force`);
    }
    await deleteQueue(this.#store, name);
    this.#store.signals.publish("queueChanged", name);
  }

  async #find(name: string): Promise<Queue> {
    const [queue] = await readQueues(this.#store.database, [checkQueueName("queue", name, this.#limits.maxNameBytes)]);
    if (!queue) throw new BrokerError("not_found", `there is no queue "${name}"`);
    return queue;
  }
}

function toQueueMessage(queue: Queue): QueueMessage {
  return create(QueueSchema, {
    name: queue.name,
    createdAt: toTimestamp(queue.createdAt),
    paused: queue.isPaused,
    settings: toSettingsMessage(queue.settings),
    ownSettings: toSettingsMessage(queue.ownSettings),
  });
}
