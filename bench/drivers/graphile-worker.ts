import { Logger, makeWorkerUtils, run } from "graphile-worker";
import { drive, queue } from "./driver.ts";

const connectionString = process.env.DATABASE_URL;
const logger = new Logger(() => (level, message) => level === "error" && console.error(message));
const utils = await makeWorkerUtils({ connectionString, logger });
await utils.migrate();

await drive({
  enqueueBatch: (payloads) => utils.addJobs(payloads.map((payload) => ({ identifier: queue, payload }))),
  enqueue: (payload) => utils.addJob(queue, payload),
  async work({ inFlight }, onJob) {
    // The settings of its own performance page. Jobs in flight are those in its local queue.
    const batching = { localQueue: { size: inFlight }, completeJobBatchDelay: 0, failJobBatchDelay: 0 };
    const runner = await run({
      logger,
      noHandleSignals: true,
      taskList: { [queue]: async () => onJob() },
      preset: { worker: { connectionString, concurrentJobs: Math.min(24, inFlight), maxPoolSize: 25, ...batching } },
    });
    return () => runner.stop();
  },
});
