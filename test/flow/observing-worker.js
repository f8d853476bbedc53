// A worker that prints when each handler starts and ends, on a clock that all the processes of a machine share.
import { writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { createWorker } from "@leasewire/sdk";

function observe(kind, { id, queue, attempt, group, orderingKey, payload, parents }) {
  const at = Number(process.hrtime.bigint()) / 1e6;
  const results = parents.map((parent) => parent.result);
  writeSync(1, `${JSON.stringify({ kind, at, id, queue, attempt, group, orderingKey, n: payload.n, results })}\n`);
}

await createWorker({
  queues: process.argv.slice(2),
  concurrency: 12,
  onEvent() {},
  async handler(job) {
    observe("start", job);
    try {
      await sleep(job.payload.ms, undefined, { signal: job.signal });
      if (job.attempt <= job.payload.failures) throw new Error("failed");
      return job.payload.n;
    } finally {
      // A handler that is cancelled takes a while to clean up, and still counts meanwhile.
      if (job.signal.aborted) await sleep(100);
      observe("end", job);
    }
  },
}).run();
