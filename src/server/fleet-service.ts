import type { ServiceImpl } from "@connectrpc/connect";
import type { Limits } from "../base/limits.ts";
import type { FleetService } from "../gen/leasewire/v1/fleet_pb.ts";
import type { Order } from "../store/fleet/fleet.ts";
import type { Store } from "../store/store.ts";
import { listBrokers, listWorkers, orderWorker } from "../workers/fleet.ts";

export function createFleetService(store: Store, limits: Limits): ServiceImpl<typeof FleetService> {
  const place = (order: Order): Promise<object> => orderWorker(store, order, limits).then(() => ({}));
  return {
    listWorkers: (request) => listWorkers(store.database, request, limits),
    listBrokers: async () => ({ brokers: await listBrokers(store.database) }),
    resizeWorker: ({ workerId, capacity }) => place({ worker: workerId, kind: "resize", capacity }),
    drainWorker: ({ workerId }) => place({ worker: workerId, kind: "resize", capacity: 0 }),
    stopWorker: ({ workerId }) => place({ worker: workerId, kind: "stop" }),
  };
}
