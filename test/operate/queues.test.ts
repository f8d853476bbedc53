import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { durationToMs } from "../../src/base/duration.ts";
import { Accuracy, JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { rollUpStats } from "../../src/store/activity/stats.ts";
import { ack, delay, ms, nack, times } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

const statusOf = async (broker, queue = "default") => (await broker.queues.getQueue({ queue })).queue;

test("pause holds deliveries on every broker, and resume starts them at once", async ({ world, broker }) => {
  const other = await world.broker({ pollInterval: "1m" });
  const stream = await other.stream();
  await broker.queues.pauseQueue({ queue: "default" });
  const { id } = await other.rpc.enqueue({});
  expect(await other.pull({ wait: ms(0) })).toEqual([]);
  expect((await statusOf(other)).paused).toBe(true);
  await broker.queues.resumeQueue({ queue: "default" });
  expect((await stream.jobs.next()).id).toBe(id);
  expect((await failureOf(broker.queues.pauseQueue({ queue: "typo" }))).code).toBe(Code.NotFound);
});

test("purge deletes the waiting jobs alone", async ({ world, broker }) => {
  await broker.rpc.enqueueBatch({ jobs: [{}, {}, {}, {}, { start: delay(3_600_000) }, { queue: "other" }] });
  const [dead, retrying] = await broker.pull({ maxJobs: 3 });
  await broker.rpc.settle({ outcomes: [nack(dead, { permanent: true }), nack(retrying)] });
  for (const dryRun of [true, false])
    expect((await broker.queues.purgeQueue({ queue: "default", dryRun })).count).toBe(3n);
  expect((await world.sql("SELECT state FROM job ORDER BY 1")).map(({ state }) => state)).toEqual([
    "created",
    "active",
    "failed",
  ]);
});

test("defaults in the database reach every queue that has not chosen its own, on every broker", async ({
  world,
  broker,
}) => {
  const other = await world.broker();
  await other.queues.updateQueue({ queue: "own", settings: { retry: { maxAttempts: 2 } } });
  await other.rpc.enqueue({ queue: "old" });
  await broker.config.updateDefaults({ settings: { retry: { maxAttempts: 9 } } });
  const attemptsIn = async (queue) => (await other.job((await other.rpc.enqueue({ queue })).id)).maxAttempts;
  await until(() => attemptsIn("old")).toBe(9);
  expect([await attemptsIn("new"), await attemptsIn("own")]).toEqual([9, 2]);
  const boss = await world.boss();
  expect(await Promise.all(["old", "new", "own"].map(async (name) => (await boss.getQueue(name)).retryLimit))).toEqual([
    8, 8, 1,
  ]);
  expect(
    (await other.config.updateDefaults({ resetSettings: ["retry.max_attempts"] })).defaults.retry.maxAttempts,
  ).toBe(5);
});

test("activity adds up across brokers, with wait and run times, and shows in the history", async ({
  world,
  broker,
}) => {
  const brokers = [broker, await world.broker()];
  await brokers[0].rpc.enqueueBatch({ jobs: times(22, () => ({})) });
  for (const each of brokers) {
    const jobs = await each.pull({ maxJobs: 10 });
    // Each has now waited for 60 s, and run for 5 s.
    await world.sql(
      "UPDATE job SET started_on = now() - interval '5 s', start_after = now() - interval '65 s' WHERE state = 'active'",
    );
    const outcomes = jobs.map((job, n) =>
      n < 7 ? ack(job) : nack(job, { permanent: n === 9, retryAfter: ms(3_600_000) }),
    );
    await each.rpc.settle({ outcomes });
  }
  await world.sql("UPDATE job SET start_after = now() - interval '10 min' WHERE state = 'created'");
  await brokers[1].stream({ capacity: 0, queues: ["default"] });
  await brokers[1].stream({ capacity: 7, queues: ["busy"] });

  const activity = { enqueued: 22n, succeeded: 14n, retried: 4n, dead: 2n, successRate: 0.7 };
  await until(async () => (await statusOf(broker)).activity).toMatchObject(activity);
  for (const each of brokers) {
    const queue = await statusOf(each);
    expect(queue.activity.throughput).toBeCloseTo(16 / 60);
    for (const [measured, expected] of [
      [queue.activity.wait.p99, 60_000],
      [queue.activity.run.p50, 5000],
      [queue.oldestReadyAge, 600_000],
    ]) {
      expect(Math.abs(durationToMs(measured) / expected - 1)).toBeLessThan(0.1);
    }
  }
  await until(() => statusOf(broker, "busy")).toMatchObject({ workers: 1, slots: 7 });

  const totalsOver = async (spanMs, queue) => {
    const { step, points } = await broker.queues.getQueueHistory({ queue, span: ms(spanMs) });
    return [durationToMs(step), points.length, points.reduce((sum, point) => sum + point.activity.succeeded, 0n)];
  };
  expect(await totalsOver(600_000, "default")).toEqual([10_000, 60, 14n]);
  expect(await totalsOver(600_000, "busy")).toEqual([10_000, 60, 0n]);
  const { database } = await world.store();
  for (const [age, spanMs, step, count, tier] of [
    ["30 min", 3_600_000, 60_000, 60, 1],
    ["2 days", 7 * 86_400_000, 3_600_000, 168, 2],
  ]) {
    await world.sql("UPDATE leasewire_stat SET at = at - $1::interval", [age]);
    await rollUpStats(database);
    expect(await world.sql("SELECT DISTINCT tier FROM leasewire_stat WHERE sums ? 'succeeded'")).toEqual([{ tier }]);
    expect(await totalsOver(spanMs, "")).toEqual([step, count, 14n]);
  }
  await world.sql("UPDATE leasewire_stat SET at = at - interval '30 days'");
  await rollUpStats(database);
  expect(await world.sql("SELECT FROM leasewire_stat WHERE tier = 2")).toEqual([]);
});

test("a large count is marked, and the background work makes it whole", async ({ world }) => {
  const api = await world.broker({ role: "api" });
  for (const count of [10_000, 500]) await api.rpc.enqueueBatch({ jobs: times(count, () => ({})) });
  expect((await statusOf(api)).counts).toMatchObject({
    ready: { value: 10_000n, accuracy: Accuracy.AT_LEAST },
    dead: { accuracy: Accuracy.EXACT },
  });
  await world.broker({ role: "background" });
  await until(async () => (await statusOf(api)).counts.ready).toMatchObject({
    value: 10_500n,
    accuracy: Accuracy.ESTIMATED,
  });
  await until(async () => (await api.queues.getQueueHistory({})).points.flatMap(({ ready }) => ready ?? [])).toEqual([
    10_500,
  ]);
});

test("queues list by name, in pages, without those of pg-boss", async ({ broker }) => {
  await broker.rpc.enqueueBatch({ jobs: ["b", "a", "Z", "c"].map((queue) => ({ queue })) });
  const first = await broker.queues.listQueues({ pageSize: 3 });
  const second = await broker.queues.listQueues({ pageSize: 3, pageToken: first.nextPageToken });
  expect([...first.queues, ...second.queues].map(({ name }) => name)).toEqual(["Z", "a", "b", "c"]);
  expect(second.nextPageToken).toBe("");
});

test("a background broker serves probes only, and does the work that an api broker leaves", async ({ world }) => {
  const api = await world.broker({ role: "api" });
  await api.schedules.setSchedule({ name: "tick", cron: "* * * * * *" });
  expect(await api.pull({ wait: ms(2200) })).toEqual([]);
  const background = await world.broker({ role: "background" });
  expect((await api.job((await api.pull())[0].id)).state).toBe(JobState.RUNNING);
  const statusOf = async (path) => (await fetch(`${background.url}${path}`)).status;
  expect(await Promise.all(["/readyz", "/metrics", "/", "/docs"].map(statusOf))).toEqual([200, 200, 404, 404]);
  expect((await failureOf(background.rpc.enqueue({}))).code).toBe(Code.Unimplemented);
});
