import { ack, ms } from "../../support/messages.ts";
import { recordDelivery, recordReceipt } from "./wire-tap.ts";

/**
 * Pulls jobs and sits on them. It acks each only when its lease has gone to another worker, while that one's attempt
 * may still be running. Returns how many such acks were answered.
 */
export async function ackTooLate(rpc, history, queue, count, signal) {
  const worker = "late-worker";
  const { jobs } = await rpc.pull({ workerId: worker, queues: [queue], maxJobs: count, wait: ms(5000) });
  for (const job of jobs) recordDelivery(history, worker, job);
  const answered = await Promise.all(
    jobs.map(async (job) => {
      if (!(await history.next("delivery", ({ id, attempt }) => id === job.id && attempt > job.attempt, signal)))
        return 0;
      const { receipts } = await rpc.settle({ outcomes: [ack(job)] });
      recordReceipt(history, worker, "ack", receipts[0]);
      return 1;
    }),
  );
  return answered.filter(Boolean).length;
}
