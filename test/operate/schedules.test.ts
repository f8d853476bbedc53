import { Code } from "@connectrpc/connect";
import { TestClock } from "pg-boss";
import { expect } from "vitest";
import { MissedRuns } from "../../src/gen/leasewire/v1/schedule_pb.ts";
import { runSkippedHour } from "../../src/schedules/skipped-hour.ts";
import { delay, json, ms, timeOf, times } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

const at = (iso) => ({ seconds: BigInt(Date.parse(iso) / 1000) });
const countJobs = async (world) => (await world.sql("SELECT FROM job WHERE name = 'default'")).length;

test("with three brokers, each occurrence makes one job, from the template", async ({ world }) => {
  const brokers = await Promise.all(times(3, () => world.broker()));
  const job = {
    type: "t",
    body: json("[9007199254740993]"),
    metadata: { k: "v" },
    leaseDuration: ms(7000),
    retry: { maxAttempts: 2 },
    priority: 3,
  };
  await brokers[0].schedules.setSchedule({ name: "tick", cron: "* * * * * *", job });
  const [{ since }] = await world.sql("SELECT floor(extract(epoch FROM created_on))::float8 AS since FROM schedule");
  const jobs = await (await brokers[1].stream({ capacity: 100 })).jobs.take(5);
  expect(jobs[0]).toMatchObject({
    type: "t",
    payload: job.body,
    metadata: job.metadata,
    leaseDuration: ms(7000),
    maxAttempts: 2,
  });
  expect(await brokers[2].job(jobs[0].id)).toMatchObject({ schedule: "tick", priority: 3 });

  const { schedule } = await brokers[2].schedules.pauseSchedule({ name: "tick" });
  const occurrences = timeOf(schedule.lastRunAt) / 1000 - since;
  expect(await countJobs(world)).toBeOneOf([occurrences, occurrences + 1]);
  expect((await brokers[0].jobs.listJobs({ filter: { schedule: "tick" } })).jobs.map(({ id }) => id)).toContain(
    schedule.lastJobId,
  );
  expect([schedule.paused, schedule.nextRunAt]).toEqual([true, undefined]);
});

test("a paused schedule makes jobs only by hand, stays paused through a change, and makes up for nothing", async ({
  world,
  broker,
}) => {
  const name = "tick";
  await broker.schedules.setSchedule({ name, cron: "0 0 1 1 *", missedRuns: MissedRuns.ONCE });
  await broker.schedules.pauseSchedule({ name });
  await broker.schedules.setSchedule({ name, cron: "* * * * * *", job: { queue: "moved" } });
  expect(await broker.pull({ queues: ["moved"], wait: ms(2200) })).toEqual([]);
  const { jobId } = await broker.schedules.runSchedule({ name });
  expect((await broker.schedules.getSchedule({ name })).schedule).toMatchObject({ paused: true, lastJobId: jobId });
  expect(await broker.pull({ queues: ["moved"] })).toMatchObject([{ id: jobId }]);

  const { schedule } = await broker.schedules.resumeSchedule({ name });
  expect(timeOf(schedule.nextRunAt) - Date.now()).toBeLessThanOrEqual(1000);
  expect((await broker.pull({ queues: ["moved"], maxJobs: 10 })).length).toBeLessThanOrEqual(2);
  await until(async () => (await broker.schedules.listSchedules({})).schedules[0].lastJobId).not.toBe(jobId);

  await broker.schedules.deleteSchedule({ name });
  expect(await world.sql("SELECT FROM schedule")).toEqual([]);
  expect((await failureOf(broker.schedules.runSchedule({ name }))).code).toBe(Code.NotFound);
});

test("deleting a queue deletes its schedules", async ({ broker }) => {
  await broker.schedules.setSchedule({ name: "yearly", cron: "@yearly" });
  expect((await failureOf(broker.queues.deleteQueue({ queue: "default" }))).code).toBe(Code.FailedPrecondition);
  await broker.queues.deleteQueue({ queue: "default", force: true });
  expect((await broker.schedules.listSchedules({})).schedules).toEqual([]);
});

test("a bad schedule is refused by name, and nothing is stored", async ({ broker }) => {
  for (const [fields, message] of [
    [{ name: "a b" }, /^name "a b" must consist of/],
    [{ cron: "* * *" }, /must have five fields/],
    [{ cron: "H * * * *" }, /must have five fields/],
    [{ cron: "61 * * * *" }, /^cron "61 \* \* \* \*" is not valid/],
    [{ cron: "0 0 30 2 *" }, /is not valid/],
    [{ timeZone: "Mars/Olympus" }, /^time_zone "Mars\/Olympus" is no IANA/],
    [{ job: { body: json("{") } }, /^payload_json is not JSON/],
    [{ job: { start: delay(1) } }, /may not have an id, a delay/],
  ]) {
    expect(
      (await failureOf(broker.schedules.setSchedule({ name: "s", cron: "0 9 * * THU", ...fields }))).rawMessage,
    ).toMatch(message);
  }
  expect((await broker.schedules.listSchedules({})).schedules).toEqual([]);
});

/** Has the two halves of the scheduler, and no broker's, live through some hours on a test clock. Returns the times of their jobs. */
async function fireBetween(world, broker, from, hours) {
  const store = await world.store();
  const enqueuer = { enqueue: async (jobs) => (await broker.rpc.enqueueBatch({ jobs })).results };
  const clock = new TestClock(from);
  const boss = await world.boss({
    clock,
    schedule: true,
    cronMonitorIntervalSeconds: 30,
    queueCacheIntervalSeconds: 3600,
    registerInstance: false,
  });
  for (let step = 0; step < hours * 120; step++) {
    await clock.tick(30_000);
    await runSkippedHour(store, enqueuer, clock.now());
    // The broker's own statements know only the real clock.
    await world.sql("UPDATE job SET created_on = $1 WHERE created_on < $2", [new Date(clock.now()), from]);
  }
  await boss.stop({ graceful: false });
  const rows = await world.sql(
    "SELECT date_trunc('minute', created_on) AS at FROM job WHERE name = 'default' ORDER BY 1",
  );
  return rows.map((row) => row.at.toISOString().slice(11, 16));
}

// Berlin's clocks go from 02:00 to 03:00 on 30 March 2031, and from 03:00 back to 02:00 on 26 October. Both are at 01:00 UTC.
test.for([
  ["2031-03-30", "30 2 * * *", ["01:30"]],
  ["2031-03-30", "30 * * * *", ["00:30", "01:30"]],
  ["2031-03-30", "0 2,3 * * *", ["01:00"]],
  ["2031-10-26", "30 2 * * *", ["00:30"]],
  ["2031-10-26", "30 * * * *", ["00:30", "01:30"]],
])("on %s in Berlin, '%s' runs at %j UTC, as its preview says", async ([day, cron, expected], { world }) => {
  const broker = await world.broker({ role: "api" });
  const [timeZone, from] = ["Europe/Berlin", `${day}T00:10:00Z`];
  await broker.schedules.setSchedule({ name: "dst", cron, timeZone });
  const previewed = (await broker.schedules.previewSchedule({ cron, timeZone, after: at(from), count: 3 })).times.map(
    timeOf,
  );
  const within = previewed.filter((time) => time < Date.parse(from) + 2 * 3_600_000);
  expect(within.map((time) => new Date(time).toISOString().slice(11, 16))).toEqual(expected);
  expect(await fireBetween(world, broker, from, 2)).toEqual(expected);
});

test.for([
  [MissedRuns.SKIP, 0],
  [MissedRuns.ONCE, 1],
])(
  "after hours with no broker, policy %i makes %i jobs for the missed runs",
  async ([missedRuns, count], { world }) => {
    const broker = await world.broker({ role: "api" });
    await broker.schedules.setSchedule({ name: "hourly", cron: "0 * * * *", missedRuns });
    await world.sql("UPDATE version SET cron_on = '2031-01-01T00:10:00Z'");
    expect(await fireBetween(world, broker, "2031-01-01T05:10:00Z", 0.1)).toHaveLength(count);
  },
);
