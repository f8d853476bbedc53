import { expect } from "vitest";
import { endsWithin } from "../../src/base/deadline.ts";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { Inbox } from "../support/inbox.ts";
import { ms, msBetween, times } from "../support/messages.ts";
import { test, until } from "../support/world.ts";

const is = (kind) => (event) => event.kind === kind;

/** A worker whose handlers end when the test says so. */
function heldWorker(world, options) {
  const started = new Inbox();
  const handler = (job) => new Promise((finish) => started.push({ job, finish }));
  return { ...world.worker({ handler, ...options }), started };
}

async function expectRanOnce(broker, id, worker) {
  expect(await broker.finished(id)).toMatchObject({ state: JobState.SUCCEEDED, attempt: 1 });
  expect(worker.started.all.filter(({ job }) => job.id === id)).toHaveLength(1);
  expect(worker.events.all.filter(is("lease_lost"))).toEqual([]);
}

/** Waits until the job has been running for twice its lease of `leaseMs`. */
function outlastLease(broker, id, leaseMs) {
  return until(async () => {
    const job = await broker.job(id);
    return job.leaseExpiresAt ? msBetween(job.startedAt, job.leaseExpiresAt) : Number.POSITIVE_INFINITY;
  }).toBeGreaterThan(3 * leaseMs);
}

test.for(["SIGKILL", "SIGTERM"])(
  "a job outlives %s of its broker, and finishes through another",
  async (signal, { world }) => {
    const brokers = await Promise.all(times(2, () => world.brokerProcess()));
    const worker = heldWorker(world, { url: brokers.map(({ url }) => url), concurrency: 1 });
    const { url } = await worker.events.next(is("connected"));
    const [used, other] = brokers[0].url === url ? brokers : brokers.toReversed();
    const { results } = await other.rpc.enqueueBatch({ jobs: times(2, () => ({ leaseDuration: ms(1000) })) });
    const { finish } = await worker.started.next();

    await used.child.kill(signal);
    await outlastLease(other, results[0].id, 1000);
    // The lease that was carried over still uses the worker's only slot.
    expect((await other.job(results[1].id)).state).toBe(JobState.READY);
    finish();
    await expectRanOnce(other, results[0].id, worker);
    expect(worker.events.all.some(is("disconnected"))).toBe(signal === "SIGKILL");
  },
);

test.for(["request", "response"])(
  "an outcome or checkpoint whose %s is lost is sent again",
  async (lost, { world, broker }) => {
    const proxy = await world.proxy(broker.url);
    const worker = heldWorker(world, { url: proxy.url });
    const { id } = await broker.rpc.enqueue({});
    const { job, finish } = await worker.started.next();
    const loseNext = (isTheOne) => {
      proxy.onData = (direction, chunk, connection) => {
        if (direction !== lost || !isTheOne(chunk)) return true;
        proxy.onData = () => true;
        connection.reset();
        return false;
      };
    };
    loseNext(() => true);
    await job.saveCheckpoint("saved");
    expect(await world.sql("SELECT output #>> '{checkpoint,json}' AS text FROM job")).toEqual([{ text: '"saved"' }]);
    loseNext((chunk) => chunk.includes(id));
    finish();
    await worker.events.take(3, is("connected"));
    await worker.stop();
    await expectRanOnce(broker, id, worker);
    expect(worker.events.all.filter(is("outcomes_unconfirmed"))).toEqual([]);
  },
);

test("an idle worker stays connected, and notices a stall by the missing heartbeats", async ({ world }) => {
  const broker = await world.broker({ heartbeatInterval: "150ms", workerTimeout: "600ms" });
  const proxy = await world.proxy(broker.url);
  const worker = heldWorker(world, { url: proxy.url });
  await worker.events.next(is("connected"));
  await broker.openStream().ended;
  await broker.openStream().ended;
  expect(worker.events.all).toHaveLength(1);
  proxy.stall();
  expect(await worker.events.take(2)).toMatchObject([
    { kind: "disconnected", message: expect.stringMatching(/stopped answering/) },
    { kind: "connected" },
  ]);
});

test("an outcome waits out an outage of the database", async ({ world }) => {
  const proxy = await world.proxy(world.databaseUrl);
  const broker = await world.broker({ databaseUrl: proxy.url });
  const worker = heldWorker(world, { url: broker.url });
  const { id } = await broker.rpc.enqueue({ leaseDuration: ms(1000) });
  const { job, finish } = await worker.started.next();
  proxy.down();
  job.log("during the outage");
  finish();
  await until(() => world.sql("SELECT FROM job WHERE heartbeat_on < now() - interval '0.5 s'")).toHaveLength(1);
  proxy.up();
  await expectRanOnce(broker, id, worker);
  expect((await broker.job(id)).logs).toMatchObject([{ text: "during the outage" }]);
});

test("a worker with no broker tells of each try, and at its stop of what it could not confirm", async ({
  world,
  broker,
}) => {
  const proxy = await world.proxy(broker.url);
  const worker = heldWorker(world, { url: new URL(proxy.url).host });
  await broker.rpc.enqueue({});
  await worker.started.next();
  proxy.down();
  await worker.events.take(2, is("disconnected"));
  await worker.stop({ graceMs: 0 });
  expect(worker.events.all.at(-1)).toEqual({ kind: "outcomes_unconfirmed", count: 1 });
});

test("a worker that stops between its hello and the welcome releases the jobs on their way", async ({
  world,
  broker,
}) => {
  const { id } = await broker.rpc.enqueue({});
  const proxy = await world.proxy(broker.url);
  proxy.onData = (_, chunk) => {
    if (chunk.includes("hasty") && !chunk.includes(id)) proxy.freeze();
    return true;
  };
  const worker = world.worker({ url: proxy.url, id: "hasty", handler() {} });
  await until(async () => (await broker.job(id)).state).toBe(JobState.RUNNING);
  const stopped = worker.stop();
  expect(await endsWithin(500, stopped)).toBe(false);
  proxy.up();
  await stopped;
  expect(await broker.job(id)).toMatchObject({ state: JobState.READY, attempt: 0 });
});
