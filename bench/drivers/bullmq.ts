import { Queue, Worker } from "bullmq";
import { Redis } from "ioredis";
import { drive, queue } from "./driver.ts";

const connect = (): Redis => new Redis(process.env.REDIS_URL as string, { maxRetriesPerRequest: null });
const producer = new Queue(queue, { connection: connect() });

await drive({
  enqueueBatch: (payloads) => producer.addBulk(payloads.map((data) => ({ name: queue, data }))),
  enqueue: (payload) => producer.add(queue, payload),
  async work({ inFlight }, onJob) {
    const worker = new Worker(queue, async () => onJob(), { connection: connect(), concurrency: inFlight });
    await worker.waitUntilReady();
    return () => worker.close();
  },
});
