// The contract with pg-boss: its own API must agree on the state that each of Leasewire's statements leaves.
import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { FailureCause, JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { bossSchemaVersion } from "../../src/store/db/boss.ts";
import { ack, delay, json, ms, msBetween, nack, release } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

test("the statements are written for the pinned pg-boss, and leave its tables as it made them", async ({
  world,
  broker,
}) => {
  await broker.rpc.enqueue({});
  const boss = await world.boss();
  expect(await boss.schemaVersion()).toBe(bossSchemaVersion);
  expect(await boss.detectSchemaDrift()).toMatchObject({ ok: true });
});

test("pg-boss sees each step of a job's life", async ({ world, broker }) => {
  const boss = await world.boss();
  const { id } = await broker.rpc.enqueue({ priority: 3, retry: { maxAttempts: 2 } });
  const seen = async (jobId = id) => (await boss.findJobs("default", { id: jobId }))[0];
  expect(await seen()).toMatchObject({ state: "created", priority: 3, retryLimit: 1, retryCount: 0, startedOn: null });

  let [job] = await broker.pull();
  await broker.rpc.heartbeat({ renewals: [{ leaseToken: job.leaseToken }] });
  expect(await seen()).toMatchObject({ state: "active", retryCount: 0 });
  expect(await boss.fetch("default")).toEqual([]);
  await broker.settle(release(job));
  expect(await seen()).toMatchObject({ state: "created", retryCount: 0, startedOn: null });

  await broker.settle(nack((await broker.pull())[0], { retryAfter: ms(0) }));
  expect(await seen()).toMatchObject({ state: "retry", retryCount: 0, completedOn: null });
  await broker.settle(nack((await broker.pull())[0]));
  expect(await seen()).toMatchObject({ state: "failed", retryCount: 1, completedOn: expect.any(Date) });

  await boss.retry("default", id);
  [job] = await broker.pull();
  expect(job).toMatchObject({ id, attempt: 3 });
  await broker.settle(ack(job));
  expect(await seen()).toMatchObject({ state: "completed", retryCount: 2, completedOn: expect.any(Date) });
});

test("pg-boss fetches what Leasewire enqueued or released, in order, and counts attempts the same", async ({
  world,
  broker,
}) => {
  const boss = await world.boss();
  const { results } = await broker.rpc.enqueueBatch({ jobs: [{}, { idempotencyKey: "k" }, { start: delay(60_000) }] });
  await broker.settle(nack((await broker.pull())[0], { retryAfter: ms(0) }));
  await broker.settle(release((await broker.pull())[0]));
  const fetched = [];
  for (let n = 0; n < 3; n++) fetched.push(...(await boss.fetch("default", { includeMetadata: true })));
  expect(fetched).toMatchObject([
    { id: results[0].id, retryCount: 1 },
    { id: results[1].id, retryCount: 0 },
  ]);
  await boss.complete("default", results[1].id, { by: "pg-boss" });
  expect(await broker.finished(results[1].id)).toMatchObject({
    state: JobState.SUCCEEDED,
    result: { value: '{"by": "pg-boss"}' },
  });
});

test("a plain pg-boss producer's job reaches a remote worker at once, with its own retry options", async ({
  world,
}) => {
  const broker = await world.broker({ pollInterval: "1m" });
  const stream = await broker.stream({ queues: ["mail"] });
  const boss = await world.boss();
  const id = await boss.send("mail", { to: "a@example.com" }, { retryLimit: 7, retryDelay: 100 });
  const job = await stream.jobs.next();
  expect(job).toMatchObject({ id, type: "", maxAttempts: 8, payload: json('{"to": "a@example.com"}') });
  await stream.settle(nack(job));
  const [{ failedAt, retryAt }] = (await broker.job(id)).failedAttempts;
  expect(Math.abs(msBetween(failedAt, retryAt) - 100_000)).toBeLessThanOrEqual(20_000);
});

test("a queue in a partition of its own works beside the others", async ({ world, broker }) => {
  const boss = await world.boss();
  await boss.createQueue("apart", { partition: true });
  // Each is the first row of its table, so they have the same ctid.
  const ids = [await boss.send("apart", {}), (await broker.rpc.enqueue({})).id];
  await broker.settle(ack((await broker.pull({ queues: ["apart"] }))[0]));
  expect(await Promise.all(ids.map(async (id) => (await broker.job(id)).state))).toEqual([
    JobState.SUCCEEDED,
    JobState.READY,
  ]);
});

test("a plain job that imitates an envelope, or is too large to send, harms no other", async ({ world, broker }) => {
  const boss = await world.boss();
  await boss.createQueue("default");
  const forged = {
    $leasewire: {
      v: 1,
      type: 5,
      lease: { leaseMs: "x", timeoutMs: 1e300 },
      backoff: { multiplier: -1, initialBackoffMs: 1e-300 },
    },
  };
  await boss.send("default", forged);
  await boss.send("default", { $leasewire: "x" });
  const hugeId = await boss.send("default", { text: "x".repeat(5 * 2 ** 20) });
  await boss.send("default");
  const stream = await broker.stream({ capacity: 10 });
  const jobs = await stream.jobs.take(3);
  expect(jobs.map(({ payload }) => payload.value && JSON.parse(payload.value))).toEqual([
    forged,
    { $leasewire: "x" },
    undefined,
  ]);
  for (const job of jobs) expect((await stream.settle(nack(job))).message).toBe("");
  await until(() => world.sql("SELECT FROM job WHERE state = 'failed'")).toHaveLength(1);
  expect(await broker.finished(hugeId)).toMatchObject({
    state: JobState.DEAD,
    contentOmitted: true,
    failedAttempts: [{ cause: FailureCause.UNDELIVERABLE }],
  });
});

test("a queue that pg-boss paused delivers nothing until it is resumed", async ({ world, broker }) => {
  const boss = await world.boss();
  const { id } = await broker.rpc.enqueue({});
  await boss.pauseQueue("default");
  expect(await broker.pull({ wait: ms(0) })).toEqual([]);
  await boss.resumeQueue("default");
  expect(await broker.pull()).toMatchObject([{ id }]);
});

test("a queue with one of pg-boss's other policies is refused by name", async ({ world, broker }) => {
  await (await world.boss()).createQueue("single", { policy: "singleton" });
  for (const call of [() => broker.rpc.enqueue({ queue: "single" }), () => broker.pull({ queues: ["single"] })]) {
    expect(await failureOf(call())).toMatchObject({
      code: Code.FailedPrecondition,
      rawMessage: expect.stringContaining('"singleton"'),
    });
  }
});

test("only succeeded and cancelled jobs age out, after 7 days", async ({ world }) => {
  const boss = await world.boss();
  await boss.createQueue("plain");
  const before = await boss.send("plain", {});
  const chosen = await boss.send("plain", {}, { retentionSeconds: 3600 });
  const broker = await world.broker();
  await until(() => world.sql("SELECT FROM leasewire_queue WHERE name = 'plain'")).toHaveLength(1);
  const ids = { before, chosen, after: await boss.send("plain", {}) };

  const finishes = {
    succeeded: ack,
    dead: (job) => nack(job, { permanent: true }),
    retrying: (job) => nack(job, { retryAfter: ms(1e6) }),
  };
  for (const [name, finish] of Object.entries(finishes)) {
    ids[name] = (await broker.rpc.enqueue({})).id;
    await broker.settle(finish((await broker.pull())[0]));
  }
  for (const name of ["cancelled", "ready"]) ids[name] = (await broker.rpc.enqueue({})).id;
  await boss.cancel("default", ids.cancelled);

  const keptAfter = async (age) => {
    await world.sql(
      "UPDATE job SET completed_on = completed_on - $1::interval, keep_until = keep_until - $1::interval",
      [age],
    );
    await world.supervise(boss);
    const kept = (await world.sql("SELECT id FROM job")).map((row) => row.id);
    return Object.keys(ids).filter((name) => kept.includes(ids[name]));
  };
  expect(await keptAfter("6 days 23 hours")).toEqual([
    "before",
    "after",
    "succeeded",
    "dead",
    "retrying",
    "cancelled",
    "ready",
  ]);
  expect(await keptAfter("2 hours")).toEqual(["before", "after", "dead", "retrying", "ready"]);
  expect(await keptAfter("50 years")).toEqual(["before", "after", "dead", "retrying", "ready"]);
});

test("the broker's own pg-boss deletes what has aged out", async ({ world }) => {
  const broker = await world.broker({ maintenanceInterval: "1s" });
  await broker.rpc.enqueue({});
  await broker.settle(ack((await broker.pull())[0]));
  await world.sql("UPDATE job SET completed_on = completed_on - interval '8 days'");
  await until(() => world.sql("SELECT FROM job")).toHaveLength(0);
});
