import { create, toBinary } from "@bufbuild/protobuf";
import { z } from "zod";
import { checkRange } from "../base/checks.ts";
import { BrokerError } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import { checkPageSize, fitting, fromPageToken, toPageToken } from "../base/paging.ts";
import { quote } from "../base/text.ts";
import { toTimestamp } from "../base/timestamp.ts";
import {
  type Broker,
  BrokerSchema,
  type ListWorkersRequest,
  type Worker,
  WorkerSchema,
  WorkerState,
} from "../gen/leasewire/v1/fleet_pb.ts";
import { checkWorkerId } from "../leasing/parts.ts";
import type { Queryable } from "../store/database.ts";
import { type Order, placeOrder, readBrokers } from "../store/fleet/fleet.ts";
import type { Store } from "../store/store.ts";

const states = { active: WorkerState.ACTIVE, draining: WorkerState.DRAINING, polling: WorkerState.POLLING };

export async function listBrokers(database: Queryable): Promise<Broker[]> {
  return (await readBrokers(database)).map(({ id, facts, workers, seenAt }) =>
    create(BrokerSchema, {
      ...facts,
      id,
      workers: workers.length,
      startedAt: toTimestamp(seenAt - facts.startedAgoMs),
      lastHeartbeatAt: toTimestamp(seenAt),
    }),
  );
}

export async function listWorkers(
  database: Queryable,
  request: ListWorkersRequest,
  limits: Limits,
): Promise<{ workers: Worker[]; nextPageToken?: string }> {
  const size = checkPageSize(request.pageSize, 200, 200);
  const after = fromPageToken(request.pageToken, z.string()) ?? "";
  const found = (await readBrokers(database))
    .flatMap((broker) =>
      broker.workers.map((report) => ({ broker, report, key: [report.id, broker.id, report.address].join("\0") })),
    )
    .filter(({ report, key }) => key > after && (!request.queue || report.queues.includes(request.queue)))
    .sort((a, b) => (a.key < b.key ? -1 : 1));
  const page = found.slice(0, size).map(({ broker: { id: brokerId, seenAt }, report }) =>
    create(WorkerSchema, {
      ...report,
      brokerId,
      state: states[report.state],
      queues: report.queues.slice(0, 20),
      jobs: report.jobs.map(({ id, queue, agoMs }) => ({ id, queue, since: toTimestamp(seenAt - agoMs) })),
      connectedAt: toTimestamp(seenAt - report.connectedAgoMs),
      lastHeartbeatAt: toTimestamp(seenAt - report.heardAgoMs),
    }),
  );
  const workers = fitting(page, (worker) => toBinary(WorkerSchema, worker).length, limits.maxResponseBytes);
  return {
    workers,
    nextPageToken: found.length > workers.length ? toPageToken(found[workers.length - 1]?.key) : undefined,
  };
}

export async function orderWorker({ database, signals }: Store, order: Order, limits: Limits): Promise<void> {
  checkWorkerId(order.worker, limits);
  if (order.kind === "resize") checkRange("capacity", order.capacity, 0, limits.maxCapacity);
  const brokerIds = await placeOrder(database, order);
  if (brokerIds.length === 0) throw new BrokerError("not_found", `no worker ${quote(order.worker)} has a stream open`);
  for (const brokerId of brokerIds) signals.publish("orderPlaced", brokerId);
}
