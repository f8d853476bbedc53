import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { freePort } from "../../src/store/embedded/postmaster.ts";
import { ack, delay, ms, nack, release, times } from "../support/messages.ts";
import { test } from "../support/world.ts";
import { outlineOf, startCollector, tracingEnv } from "./collector.ts";

function newParent(flags = "01") {
  const [traceId, spanId] = [16, 8].map((bytes) => randomBytes(bytes).toString("hex"));
  return { traceId, spanId, traceparent: `00-${traceId}-${spanId}-${flags}` };
}

async function tracingBroker(world, args = [], env = {}) {
  const collector = await startCollector(world);
  const start = () => world.brokerProcess(args, { env: { ...collector.env, ...env } });
  const broker = await start();
  const outline = async (id, count) =>
    outlineOf(await collector.trace((await broker.job(id)).traceId, count)).map((line) =>
      line.replace("leasewire: ", ""),
    );
  return { collector, broker, start, outline };
}

const attempt = (outcome, mark = "") => ["  wait default", `  attempt default${mark}`, `    ${outcome} default`];
const failed = (outcome) => attempt(outcome, " (error)");

test("a header's trace goes through three brokers, and holds nothing secret", async ({ world }) => {
  const args = ["--log-level", "debug", "--admin-key", "secret-key".repeat(4)];
  const { collector, broker, start } = await tracingBroker(world, args);
  const [claiming, settling] = await Promise.all([start(), start()]);
  const { traceId, spanId, traceparent } = newParent();
  const request = { type: 'a "b"\n', payload: "secret-payload", metadata: { a: "secret-metadata" } };
  const { id } = (await broker.post("Enqueue", request, { traceparent, tracestate: "a=1" })).body;
  const [first] = await claiming.pull();
  await settling.settle(nack(first, { error: "secret-error", retryAfter: ms(50) }));
  const [second] = await claiming.pull();
  await settling.settle(ack(second, '"secret-result"'));

  const spans = await collector.trace(traceId, 7);
  const life = ["enqueue default", ...failed("nack"), ...attempt("ack")];
  expect(outlineOf(spans).map((line) => line.replace("leasewire: ", ""))).toEqual(life);
  const named = (name) => spans.filter((span) => span.name === `${name} default`).sort((a, b) => a.startMs - b.startMs);
  expect(named("enqueue")).toMatchObject([{ parentId: spanId, attributes: { "leasewire.job.type": request.type } }]);
  expect([first, second].map((job) => job.traceContext)).toEqual(
    named("attempt").map((span) => ({ traceparent: `00-${traceId}-${span.spanId}-01`, tracestate: "a=1" })),
  );
  expect(named("attempt").map((span) => span.attributes)).toMatchObject([
    {
      "leasewire.job.attempt": 1,
      "leasewire.outcome": "nack",
      "error.type": "nacked",
      "leasewire.worker.id": "puller",
    },
    { "leasewire.job.attempt": 2, "leasewire.outcome": "ack", "messaging.message.id": id },
  ]);
  expect(named("wait")[1].startMs - named("attempt")[0].endMs).toBeCloseTo(50, 1);
  expect(named("wait")[1].endMs).toBe(named("attempt")[1].startMs);

  expect((await broker.jobs.listJobs({})).jobs).toMatchObject([{ id, traceId }]);
  for (const message of ["attempt failed", "job succeeded"]) {
    const line = await settling.child.stderr.next((text) => text.includes(message));
    expect(JSON.parse(line)).toMatchObject({ job: id, trace_id: traceId });
  }
  await Promise.all([broker, claiming, settling].map(({ child }) => child.kill()));
  // Polls and reads have no spans.
  expect(collector.spans.all).toHaveLength(7);
  const nonces = [first, second].map(({ leaseToken }) => leaseToken.split(".")[1]);
  for (const secret of ["secret-", "postgres:", ...nonces]) expect(collector.text()).not.toContain(secret);
});

test("each way that an attempt or a job ends is in its trace", async ({ world }) => {
  const { broker, outline } = await tracingBroker(world);
  const once = { retry: { maxAttempts: 1 } };
  const start = async (request) => {
    await broker.rpc.enqueue(request);
    return (await broker.pull())[0];
  };
  const expiring = await start({ ...once, leaseDuration: ms(1000) });
  const slow = await start({ ...once, timeout: ms(50) });

  const job = await start({});
  const child = await broker.rpc.enqueue({ dependsOn: [job.id] });
  const selection = { ids: [job.id] };
  await broker.settle(release(job));
  await broker.settle(release((await broker.pull())[0], { delay: ms(3_600_000) }));
  await broker.jobs.runJobsNow({ selection });
  await broker.pull();
  await broker.jobs.cancelJobs({ selection });
  await broker.jobs.retryJobs({ selection });
  expect(await outline(job.id, 12)).toEqual([
    "enqueue default",
    ...attempt("release"),
    ...attempt("snooze"),
    "  run_now default",
    ...attempt("cancel"),
    "  retry default",
  ]);
  expect(await outline(child.id, 2)).toEqual(["enqueue default", "  cancel default"]);
  expect(await outline(slow.id, 4)).toEqual(["enqueue default", ...failed("timeout")]);
  expect(await outline(expiring.id, 4)).toEqual(["enqueue default", ...failed("expire")]);
});

test("a malformed context begins a new trace, and a job's own context beats the header", async ({ world }) => {
  const { collector, broker } = await tracingBroker(world);
  const { traceId, spanId, traceparent } = newParent();
  const malformed = ["junk", `00-${"0".repeat(32)}-${spanId}-01`, `ff${traceparent.slice(2)}`, `${traceparent}-00`];
  for (const text of malformed) {
    for (const [request, headers] of [
      [{}, { traceparent: text }],
      [{ traceContext: { traceparent: text } }, {}],
    ]) {
      const job = await broker.job((await broker.post("Enqueue", request, headers)).body.id);
      expect(await collector.trace(job.traceId, 1)).toMatchObject([{ parentId: "" }]);
    }
  }
  const own = newParent();
  const jobs = [{ uniqueKey: "k" }, { traceContext: { traceparent: own.traceparent } }, { uniqueKey: "k" }];
  const { results } = (await broker.post("EnqueueBatch", { jobs }, { traceparent })).body;
  expect(await collector.trace(own.traceId, 1)).toMatchObject([{ parentId: own.spanId }]);
  expect((await collector.trace(traceId, 2)).map(({ attributes }) => attributes)).toMatchObject(
    [false, true].map((is) => ({ "leasewire.job.duplicate": is, "messaging.message.id": results[0].id })),
  );
});

test("a job from SQL, pg-boss or a schedule has one trace from its first claim on", async ({ world }) => {
  const { collector, broker, outline } = await tracingBroker(world);
  const [{ id }] = await world.sql("SELECT enqueue() AS id");
  await broker.settle(nack((await broker.pull())[0], { error: "", retryAfter: ms(0) }));
  await broker.settle(ack((await broker.pull())[0]));
  expect(await outline(id, 7)).toEqual(["enqueue default", ...failed("nack"), ...attempt("ack")]);

  const plainId = await (await world.boss()).send("default", { n: 1 });
  await broker.settle(ack((await broker.pull())[0]));
  expect(await outline(plainId, 4)).toEqual(["enqueue default", ...attempt("ack")]);

  await broker.schedules.setSchedule({ name: "tick", cron: "* * * * * *", job: { queue: "ticks" } });
  const [tick] = await broker.pull({ queues: ["ticks"], maxJobs: 1 });
  expect(await collector.trace((await broker.job(tick.id)).traceId, 1)).toMatchObject([
    { name: "enqueue ticks", attributes: { "leasewire.schedule.name": "tick" } },
  ]);
  await broker.child.kill();
  expect(collector.spans.all).toHaveLength(12);
});

test("a job that is not sampled has no spans, and next to nothing in its row", async ({ world }) => {
  const sampler = { OTEL_TRACES_SAMPLER: "parentbased_traceidratio", OTEL_TRACES_SAMPLER_ARG: "0.25" };
  const { collector, broker } = await tracingBroker(world, [], sampler);
  const withBaggage = { traceparent: newParent("00").traceparent, baggage: "a=1" };
  const { id } = await broker.rpc.enqueue({ traceContext: { traceparent: newParent("00").traceparent } });
  await broker.rpc.enqueue({ traceContext: withBaggage });
  await broker.rpc.enqueueBatch({ jobs: times(100, () => ({})) });
  await world.sql("SELECT enqueue() FROM generate_series(1, 100)");
  const jobs = await broker.pull({ maxJobs: 250 });
  await broker.rpc.settle({ outcomes: jobs.map((job) => ack(job)) });

  expect(jobs.slice(0, 2).map((job) => [job.traceContext, job.traceUnsampled])).toEqual([
    [{}, true],
    [withBaggage, false],
  ]);
  expect(await world.sql("SELECT data FROM job WHERE id = $1", [id])).toEqual([
    { data: { $leasewire: { v: 1, span: "" } } },
  ]);
  expect((await broker.job(id)).traceId).toBe("");
  await broker.child.kill();
  const sampled = [jobs.slice(2, 102), jobs.slice(102)].map((some) => some.filter((job) => !job.traceUnsampled));
  for (const some of sampled) expect(some.length).toSatisfy((count) => count > 2 && count < 55);
  expect(collector.spans.all.map(({ attributes }) => attributes["messaging.message.id"]).sort()).toEqual(
    sampled
      .flat()
      .flatMap((job) => times(4, () => job.id))
      .sort(),
  );
});

test.for([
  ["refuses connections", "grpc"],
  ["never answers", "http/protobuf"],
])("a collector that %s, over %s, harms neither jobs nor the shutdown", async ([fault, protocol], { world }) => {
  const silent = await world.endpoint();
  const url = fault === "never answers" ? silent.url : `http://127.0.0.1:${await freePort()}`;
  const env = { ...tracingEnv(url, protocol), OTEL_BSP_MAX_QUEUE_SIZE: "512" };
  const broker = await world.brokerProcess(["--shutdown-grace", "2s"], { env });
  await broker.rpc.enqueue({ start: delay(3_600_000) });
  if (fault === "never answers") await silent.requests.next();
  // These have more spans than the broker keeps.
  await broker.rpc.enqueueBatch({ jobs: times(250, () => ({})) });
  await broker.rpc.settle({ outcomes: (await broker.pull({ maxJobs: 250 })).map((job) => ack(job)) });
  expect(await world.sql("SELECT FROM job WHERE state = 'completed' AND name = 'default'")).toHaveLength(250);
  const { code, stderr } = await broker.child.kill();
  expect(code).toBe(0);
  expect(stderr).not.toContain('"level":"error"');
});

test("a collector's refusal is logged", async ({ world }) => {
  const refusing = await world.endpoint();
  const broker = await world.brokerProcess([], { env: tracingEnv(refusing.url) });
  await broker.rpc.enqueue({});
  (await refusing.requests.next()).answer(401);
  expect(await broker.child.stderr.next((line) => line.includes("tracing has trouble"))).toContain("Unauthorized");
});

test.for([
  ["OTEL_EXPORTER_OTLP_ENDPOINT", "localhost:4318"],
  ["OTEL_EXPORTER_OTLP_PROTOCOL", "http"],
])("a bad %s stops the start", async ([name, value], { world }) => {
  const env = { ...tracingEnv("http://127.0.0.1:4318"), [name]: value };
  const { code, stderr } = await world.cli(["serve", "--port", "0", "--database-url", world.databaseUrl], { env })
    .exited;
  expect(code).not.toBe(0);
  expect(stderr).toContain(`${name} is not valid`);
});

test("with no collector, none of the SDK is loaded, and a context passes through as it is", async ({ world }) => {
  const [hook, list] = ["hook.mjs", "loaded"].map((name) => join(world.folder(), name));
  writeFileSync(
    hook,
    `import { appendFileSync } from "node:fs";
    import { registerHooks } from "node:module";
    registerHooks({ resolve(name, context, next) {
      if (name.startsWith("@opentelemetry/")) appendFileSync(${JSON.stringify(list)}, name + " ");
      return next(name, context);
    } });`,
  );
  const traceUrl = "http://localhost:16686/trace/{trace_id}";
  const broker = await world.brokerProcess(["--trace-url", traceUrl], { env: { NODE_OPTIONS: `--import ${hook}` } });
  const { traceId, traceparent } = newParent();
  const { id } = (await broker.post("Enqueue", {}, { traceparent })).body;
  expect(await broker.pull()).toMatchObject([{ traceContext: { traceparent }, traceUnsampled: false }]);
  expect((await broker.job(id)).traceId).toBe(traceId);
  expect((await broker.config.getConfig({})).traceUrl).toBe(traceUrl);
  expect(new Set(readFileSync(list, "utf8").trim().split(" "))).toEqual(new Set(["@opentelemetry/api"]));
});
