import type { ServiceImpl } from "@connectrpc/connect";
import type { QueueService } from "../gen/leasewire/v1/queue_pb.ts";
import type { QueueAdmin } from "../queues/queue-admin.ts";

export function createQueueService(admin: QueueAdmin): ServiceImpl<typeof QueueService> {
  return {
    getQueue: async ({ queue }) => ({ queue: await admin.get(queue) }),
    updateQueue: async (request) => ({ queue: await admin.update(request) }),
    async deleteQueue({ queue, force }) {
      await admin.delete(queue, force);
      return {};
    },
  };
}
