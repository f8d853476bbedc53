import { expect } from "vitest";
import { test } from "../support/world.ts";
import { outlineOf, startCollector } from "./collector.ts";
import { lifeWithRetry, plainLife, tracedProgram } from "./programs.ts";

/** A new machine installs and compiles first. */
const timeout = 600_000;

async function setUp(world, context, brokerEnv = (collector) => collector.env) {
  const collector = await startCollector(world);
  const broker = await world.brokerProcess([], { env: brokerEnv(collector) });
  const program = (language, env = collector.env) => tracedProgram(world, context, language, broker, env);
  return { collector, broker, program };
}

test.for([
  ["HTTP", "env", "work"],
  ["gRPC", "grpcEnv", "work-async"],
])(
  "a job from TypeScript that fails once in Python is one trace, over %s",
  { timeout },
  async ([, env, role], { world, task, skip }) => {
    const { collector, broker, program } = await setUp(world, { task, skip }, (collector) => collector[env]);
    (await program("python")).work(role);
    const [{ id, traceId }] = await (await program("typescript", collector[env])).enqueue(["failing"]);
    const life = lifeWithRetry("typescript", "python");
    const spans = await collector.trace(traceId, life.length);
    expect(outlineOf(spans)).toEqual(life);
    // The handler returns what it finds in the baggage.
    expect((await broker.job(id)).result.value).toBe('"secret-result"');

    const job = {
      "messaging.system": "leasewire",
      "messaging.destination.name": "mail",
      "messaging.message.id": id,
      "leasewire.job.type": "greet",
    };
    expect(spans.find(({ name }) => name === "send mail")).toMatchObject({
      kind: "producer",
      attributes: { ...job, "messaging.operation.name": "send", "messaging.operation.type": "send" },
    });
    expect(spans.find(({ name, isError }) => name === "process mail" && isError)).toMatchObject({
      kind: "consumer",
      attributes: {
        ...job,
        "messaging.operation.type": "process",
        "leasewire.job.attempt": 1,
        "error.type": "ValueError",
      },
    });
    await broker.child.kill();
    expect(collector.spans.all).toHaveLength(life.length);
  },
);

test.for([
  ["go", "typescript"],
  ["python", "go"],
])("the jobs of a %s producer go on in a %s worker", { timeout }, async ([producer, worker], { world, task, skip }) => {
  const { collector, program } = await setUp(world, { task, skip });
  (await program(worker)).work();
  const [first, ...batch] = await (await program(producer)).enqueue();
  const spans = await collector.trace(first.traceId, 13);
  expect(outlineOf(spans)).toEqual(lifeWithRetry(producer, worker));
  const attributes = { "messaging.message.id": first.id, "messaging.system": "leasewire" };
  expect(spans.find(({ name }) => name === "send mail")).toMatchObject({ kind: "producer", attributes });
  expect(spans.find(({ name }) => name === "process mail")).toMatchObject({ kind: "consumer", attributes });
  expect(new Set(batch.map(({ traceId }) => traceId)).size).toBe(2);
  for (const { traceId } of batch)
    expect(outlineOf(await collector.trace(traceId, 7))).toEqual(plainLife(producer, worker));
});

test("each job of a batch, or of calls that share a request, has its own trace", async ({ world, task, skip }) => {
  const { collector, program } = await setUp(world, { task, skip });
  const typescript = await program("typescript");
  const jobs = (await Promise.all(["batch", "coalesced"].map((way) => typescript.enqueue([way, "10"])))).flat();
  typescript.work();
  expect(new Set(jobs.map(({ traceId }) => traceId)).size).toBe(20);
  for (const { id, traceId } of jobs) {
    const spans = await collector.trace(traceId, 7);
    expect(outlineOf(spans)).toEqual(plainLife("typescript", "typescript"));
    expect(new Set(spans.map(({ attributes }) => attributes["messaging.message.id"] ?? id))).toEqual(new Set([id]));
  }
});

test.for(["typescript", "python", "go"])(
  "the producer's sampling holds in the broker and in a %s worker",
  { timeout },
  async (language, { world, task, skip }) => {
    const { collector, broker, program } = await setUp(world, { task, skip });
    const worker = (await program(language)).work();
    const sampler = { OTEL_TRACES_SAMPLER: "parentbased_traceidratio", OTEL_TRACES_SAMPLER_ARG: "0.5" };
    const jobs = await (await program("typescript")).enqueue(["batch", "40"], sampler);
    for (const { id } of jobs) await broker.finished(id);
    // A program sends its last spans as it stops.
    await worker.kill();
    await broker.child.kill();
    const sampled = jobs.map(({ traceId }) => traceId).filter(Boolean);
    expect(sampled.length).toSatisfy((count) => count > 0 && count < 40);
    const traces = Map.groupBy(collector.spans.all, ({ traceId }) => traceId);
    expect([...traces.keys()].sort()).toEqual(sampled.sort());
    for (const spans of traces.values()) expect(outlineOf(spans)).toEqual(plainLife("typescript", language));
  },
);

test("with a broker that does not trace, the SDKs still make one trace", async ({ world, broker, task, skip }) => {
  const collector = await startCollector(world);
  const typescript = await tracedProgram(world, { task, skip }, "typescript", broker, collector.env);
  typescript.work();
  // This job has more baggage than the broker takes.
  const [[{ traceId }]] = await Promise.all([typescript.enqueue(["laden"]), typescript.enqueue(["refused"])]);
  expect(outlineOf(await collector.trace(traceId, 4))).toEqual([
    "typescript: checkout",
    "  typescript: send mail",
    "    typescript: process mail",
    "      typescript: render",
  ]);
  expect(await collector.spans.next(({ name }) => name === "send __no")).toMatchObject({
    isError: true,
    attributes: { "error.type": "invalid_argument" },
  });
});
