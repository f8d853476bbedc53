import { createClient, createWorker, newJobId } from "@leasewire/sdk";

const client = createClient();
const parts = [3, 4].map((n) => ({ id: newJobId(), queue: "sums", type: "square", payload: n }));
const [total] = await client.enqueueBatch([{ queue: "sums", type: "total", dependsOn: parts }, ...parts]);

const worker = createWorker({
  queues: ["sums"],
  handlers: {
    square: (job) => job.payload ** 2,
    total: (job) => job.parents.reduce((sum, parent) => sum + parent.result, 0),
  },
});
const running = worker.run();
console.log(await client.awaitResult(total));
await Promise.all([worker.stop(), running, client.close()]);
