import { PgBoss } from "pg-boss";
import { drive, queue } from "./driver.ts";

/** The fastest split of 500 jobs in flight, of 1, 2 and 5 fetchers. */
const fetchers = 2;

const boss = new PgBoss({ connectionString: process.env.DATABASE_URL, useListenNotify: true });
boss.on("error", console.error);
await boss.start();
await boss.createQueue(queue, { notify: true });

await drive({
  enqueueBatch: (payloads) =>
    boss.insert(
      queue,
      payloads.map((data) => ({ data })),
    ),
  enqueue: (payload) => boss.send(queue, payload),
  async work({ inFlight }, onJob) {
    // An idle queue is quickest with one fetcher, since a NOTIFY wakes them all.
    const localConcurrency = inFlight < 100 ? 1 : fetchers;
    const options = {
      localConcurrency,
      batchSize: inFlight / localConcurrency,
      burstWhenBatchFull: true,
      pollingIntervalSeconds: 0.5,
      notifyPollingIntervalSeconds: 0.5,
    };
    await boss.work(queue, options, async (jobs) => {
      for (const _ of jobs) onJob();
    });
    return () => boss.offWork(queue, { wait: true });
  },
});
