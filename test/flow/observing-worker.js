// A worker that prints when each handler starts and ends, on a clock that all the processes of a machine share.
import { writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { createWorker } from "@leasewire/sdk";

const isHanging = ({ payload, attempt }) => payload.hangs === true && attempt === 1;

function observe(kind, job) {
  const { id, queue, attempt, group, orderingKey, payload, parents } = job;
  const at = Number(process.hrtime.bigint()) / 1e6;
  const results = parents.map((parent) => parent.result);
  writeSync(
    1,
    `${JSON.stringify({ kind, at, id, queue, attempt, group, orderingKey, n: payload.n, results, isHanging: isHanging(job) })}\n`,
  );
}

await createWorker({
  queues: process.argv.slice(2),
  concurrency: 12,
  onEvent() {},
  async handler(job) {
    observe("start", job);
    try {
      await sleep(isHanging(job) ? 3_600_000 : job.payload.ms, undefined, { signal: job.signal });
      if (job.attempt <= job.payload.failures) throw new Error("failed");
      return job.payload.n;
    } finally {
      // A handler that is cancelled takes a while to clean up, and still counts meanwhile.
      if (job.signal.aborted) await sleep(100);
      observe("end", job);
    }
  },
}).run();
