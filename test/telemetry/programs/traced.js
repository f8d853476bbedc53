// A program that traces, as an application would. Its arguments are "work", or "enqueue" and a way to do so.
import { createClient, createWorker } from "@leasewire/sdk";
import { context, propagation, trace } from "@opentelemetry/api";
import { NodeSDK } from "@opentelemetry/sdk-node";

const sdk = new NodeSDK({
  serviceName: "typescript",
  resourceDetectors: [],
  metricReaders: [],
  logRecordProcessors: [],
});
sdk.start();
const tracer = trace.getTracer("test");
const [role, way, count = "1"] = process.argv.slice(2);

if (role === "work") {
  const worker = createWorker({
    queues: ["mail"],
    concurrency: 50,
    async handler(job) {
      await new Promise(setImmediate);
      tracer.startSpan("render").end();
      if (job.payload?.failsOnce && job.attempt === 1) throw new Error("secret-error");
      return propagation.getActiveBaggage()?.getEntry("tenant")?.value;
    },
  });
  process.once("SIGTERM", () => worker.stop());
  await worker.run();
} else {
  const client = createClient();
  const job = { queue: "mail", type: "greet", retry: { initialBackoffMs: 20 } };
  const jobs = Array.from({ length: Number(count) }, () => job);
  const inCheckout = (baggage, payload) =>
    context.with(propagation.setBaggage(context.active(), propagation.createBaggage(baggage)), () =>
      tracer.startActiveSpan("checkout", (span) => client.enqueue({ ...job, payload }).finally(() => span.end())),
    );
  const ways = {
    failing: () => inCheckout({ tenant: { value: "secret-result" } }, { failsOnce: true, text: "secret-payload" }),
    laden: () => inCheckout({ a: { value: "a".repeat(3000) }, b: { value: "b".repeat(3000) } }),
    batch: () => client.enqueueBatch(jobs),
    coalesced: () => Promise.all(jobs.map((each) => client.enqueue(each))),
    refused: () => client.enqueue({ queue: "__no" }).catch(() => []),
  };
  for (const { id } of [await ways[way]()].flat()) console.log(id, (await client.getJob(id)).traceId ?? "");
  await client.close();
}
await sdk.shutdown();
