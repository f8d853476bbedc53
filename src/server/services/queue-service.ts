import type { HandlerContext, ServiceImpl } from "@connectrpc/connect";
import type { QueueAdmin } from "../../admin/queue-admin.ts";
import type { QueueService } from "../../gen/leasewire/v1/queue_pb.ts";
import { scopeOf } from "../calls/call-context.ts";

export function createQueueService(admin: QueueAdmin): ServiceImpl<typeof QueueService> {
  const own = (queue: string, context: HandlerContext): string => scopeOf(context).require(queue);
  return {
    listQueues: (request, context) => admin.list(request, scopeOf(context)),
    getQueue: async ({ queue }, context) => ({ queue: await admin.get(own(queue, context)) }),
    getQueueHistory: (request, context) => admin.history(request, scopeOf(context)),
    updateQueue: async (request, context) => ({
      queue: await admin.update({ ...request, queue: own(request.queue, context) }),
    }),
    pauseQueue: ({ queue }, context) => admin.setPaused(own(queue, context), true).then(() => ({})),
    resumeQueue: ({ queue }, context) => admin.setPaused(own(queue, context), false).then(() => ({})),
    purgeQueue: async ({ queue, dryRun }, context) => ({
      count: BigInt(await admin.purge(own(queue, context), dryRun)),
    }),
    deleteQueue: ({ queue, force }, context) => admin.delete(own(queue, context), force).then(() => ({})),
  };
}
