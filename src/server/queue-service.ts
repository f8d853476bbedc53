import type { ServiceImpl } from "@connectrpc/connect";
import type { QueueService } from "../gen/leasewire/v1/queue_pb.ts";
import type { QueueAdmin } from "../queues/queue-admin.ts";

export function createQueueService(admin: QueueAdmin): ServiceImpl<typeof QueueService> {
  return {
    listQueues: (request) => admin.list(request),
    getQueue: async ({ queue }) => ({ queue: await admin.get(queue) }),
    getQueueHistory: (request) => admin.history(request),
    updateQueue: async (request) => ({ queue: await admin.update(request) }),
    pauseQueue: ({ queue }) => admin.setPaused(queue, true).then(() => ({})),
    resumeQueue: ({ queue }) => admin.setPaused(queue, false).then(() => ({})),
    purgeQueue: async ({ queue, dryRun }) => ({ count: BigInt(await admin.purge(queue, dryRun)) }),
    deleteQueue: ({ queue, force }) => admin.delete(queue, force).then(() => ({})),
  };
}
