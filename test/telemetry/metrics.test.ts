import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { ack, delay, ms, msBetween, nack, release, times } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

/** From each series, as it is written but for the prefix, to its value. */
async function scrape(broker) {
  const response = await fetch(`${broker.url}/metrics`);
  expect(response.headers.get("content-type")).toBe("text/plain; version=0.0.4; charset=utf-8");
  const lines = [...(await response.text()).matchAll(/^(?:leasewire_)?([a-z].*) (\S+)$/gm)];
  return Object.fromEntries(lines.map(([, series, value]) => [series, Number(value)]));
}

const seriesOf = (metrics, name) => Object.keys(metrics).filter((series) => series.startsWith(`${name}{`));

test("each event is counted once, by queue and type, by the broker where it happened", async ({ world, broker }) => {
  const claiming = await world.broker({ role: "api" });
  const job = { queue: "mail", type: "greet" };
  const once = { ...job, retry: { maxAttempts: 1 } };
  const keyed = { ...job, uniqueKey: "k" };
  const jobs = [keyed, keyed, job, once, job, job, { ...once, leaseDuration: ms(1000) }, { ...once, timeout: ms(10) }];
  await broker.rpc.enqueueBatch({ jobs });
  const [acked, retried, dead, snoozed, cancelled, expired] = await claiming.pull({ queues: ["mail"], maxJobs: 9 });
  await broker.rpc.enqueue({ ...job, dependsOn: [cancelled.id] });
  const later = ms(3_600_000);
  const outcomes = [ack(acked), nack(retried, { retryAfter: later }), nack(dead), release(snoozed, { delay: later })];
  await broker.rpc.settle({ outcomes });
  await broker.rpc.settle({ outcomes });
  await broker.jobs.cancelJobs({ selection: { ids: [cancelled.id] } });
  await broker.finished(expired.id);

  const labels = '{queue="mail",type="greet"}';
  expect(await scrape(claiming)).toMatchObject({
    [`jobs_started_total${labels}`]: 7,
    [`jobs_succeeded_total${labels}`]: 0,
  });
  // Either broker may have reaped.
  const sums = async () => {
    const both = await Promise.all([broker, claiming].map(scrape));
    const names = Object.keys(both[0]).filter((series) => series.endsWith(labels) && !series.includes("_sum"));
    return Object.fromEntries(names.map((name) => [name.replace(labels, ""), both[0][name] + both[1][name]]));
  };
  await until(sums).toEqual({
    jobs_enqueued_total: 8,
    jobs_started_total: 7,
    jobs_succeeded_total: 1,
    jobs_retried_total: 1,
    jobs_dead_total: 3,
    jobs_cancelled_total: 2,
    jobs_released_total: 1,
    leases_expired_total: 1,
    leases_timed_out_total: 1,
    job_wait_seconds_count: 5,
    job_run_seconds_count: 5,
  });
  const depths = { scheduled: 1, blocked: 0, ready: 0, running: 0, retrying: 1, succeeded: 1, dead: 3, cancelled: 2 };
  for (const metrics of [await scrape(broker), await scrape(claiming)]) {
    for (const [state, count] of Object.entries(depths))
      expect(metrics[`queue_jobs{queue="mail",state="${state}"}`], state).toBe(count);
    expect(metrics.brokers).toBe(2);
  }
});

test("waits, runs and the oldest job's age are Postgres's times", async ({ world, broker }) => {
  await broker.rpc.enqueueBatch({ jobs: [{}, {}, { start: delay(60_000) }] });
  await world.sql("UPDATE job SET start_after = now() - interval '100 seconds' WHERE start_after <= now()");
  const [job] = await broker.pull({ maxJobs: 1 });
  await world.sql("UPDATE job SET started_on = started_on - interval '15 seconds'");
  await broker.settle(ack(job));
  await broker.queues.pauseQueue({ queue: "default" });
  const { runAt, startedAt, finishedAt } = await broker.job(job.id);
  const metrics = await scrape(broker);
  const of = (name, more = "") => metrics[`job_${name}{queue="default",type=""${more}}`];
  expect((1000 * of("wait_seconds_sum")) / msBetween(runAt, startedAt)).toBeCloseTo(1, 2);
  expect((1000 * of("run_seconds_sum")) / msBetween(startedAt, finishedAt)).toBeCloseTo(1, 2);
  expect(["60", "300", "+Inf"].map((le) => of("wait_seconds_bucket", `,le="${le}"`))).toEqual([0, 1, 1]);
  expect(["10", "60"].map((le) => of("run_seconds_bucket", `,le="${le}"`))).toEqual([0, 1]);
  expect(metrics['queue_oldest_ready_age_seconds{queue="default"}']).toSatisfy((age) => age >= 100 && age < 160);
  expect(metrics['queue_paused{queue="default"}']).toBe(1);
});

test("a deep queue is not counted by the scrape, but by the background", async ({ world }) => {
  const broker = await world.broker({ role: "api" });
  await broker.rpc.enqueueBatch({ jobs: times(3000, () => ({})) });
  const ready = async () => (await scrape(broker))['queue_jobs{queue="default",state="ready"}'];
  expect(await ready()).toBe(1001);
  const background = await world.broker({ role: "background" });
  await until(ready).toBe(3000);
  expect(await scrape(background)).toMatchObject({ 'queue_jobs{queue="default",state="ready"}': 3000 });
});

test("a new broker shows the counters of known queues, types and schedules at 0", async ({ world, broker }) => {
  await broker.rpc.enqueue({ queue: "mail", type: 'a "b"\\\n é' });
  await broker.schedules.setSchedule({ name: "yearly", cron: "@yearly", job: { queue: "reports" } });
  await scrape(broker);
  expect(await scrape(await world.broker())).toMatchObject({
    'jobs_dead_total{queue="mail",type="a \\"b\\"\\\\\\n é"}': 0,
    'jobs_dead_total{queue="reports",type=""}': 0,
    'schedule_firings_total{queue="reports",schedule="yearly"}': 0,
    'rpc_requests_total{rpc_service="leasewire.v1.BrokerService",method="Enqueue",code="internal"}': 0,
  });
});

test("queues and types beyond their caps are counted together", async ({ world }) => {
  const broker = await world.broker({ metricsMaxQueues: "3", metricsMaxTypes: "10" });
  await scrape(broker);
  for (const queue of ["a", "b", "c", "d"])
    await broker.rpc.enqueueBatch({ jobs: times(5, (index) => ({ queue, type: `t${index}` })) });
  const enqueued = async () => {
    const metrics = await scrape(broker);
    const series = seriesOf(metrics, "jobs_enqueued_total").filter((name) => metrics[name] > 0);
    return series.map((name) => `${[...name.matchAll(/"(.*?)"/g)].map(([, label]) => label)} ${metrics[name]}`);
  };
  const named = (queue) => [`${queue},t0 1`, `${queue},t1 1`, `${queue},__other__ 3`];
  // The webhooks' queue is the first of the three.
  expect(await enqueued()).toEqual([...named("a"), ...named("b"), "__other__,__other__ 10"]);
  await until(async () => (await scrape(broker))['queue_jobs{queue="__other__",state="ready"}']).toBe(10);
  expect(seriesOf(await scrape(broker), "queue_paused")).toHaveLength(3);

  await broker.queues.deleteQueue({ queue: "a", force: true });
  await scrape(broker);
  await broker.rpc.enqueue({ queue: "c", type: "t0" });
  expect(await enqueued()).toEqual([...named("b"), "__other__,__other__ 10", "c,t0 1"]);
});

test("the oldest queues keep their names, whichever a broker met first", async ({ world, broker }) => {
  for (const queue of ["old", "new"]) await broker.rpc.enqueue({ queue });
  const capped = await world.broker({ metricsMaxQueues: "2" });
  await capped.rpc.enqueue({ queue: "new" });
  expect(seriesOf(await scrape(capped), "jobs_dead_total").sort()).toEqual([
    'jobs_dead_total{queue="__other__",type="__other__"}',
    'jobs_dead_total{queue="__webhooks",type=""}',
    'jobs_dead_total{queue="old",type=""}',
  ]);
});

test("each firing of a schedule is counted, by the clock or by hand", async ({ world, broker }) => {
  await broker.schedules.setSchedule({ name: "tick", cron: "* * * * * *", job: { queue: "ticks", type: "t" } });
  await broker.pull({ queues: ["ticks"] });
  await broker.schedules.pauseSchedule({ name: "tick" });
  await broker.schedules.runSchedule({ name: "tick" });
  await until(async () => {
    const { length } = await world.sql("SELECT FROM job WHERE name = 'ticks'");
    const metrics = await scrape(broker);
    const series = [
      'schedule_firings_total{queue="ticks",schedule="tick"}',
      'jobs_enqueued_total{queue="ticks",type="t"}',
    ];
    return series.map((name) => metrics[name] - length);
  }).toEqual([0, 0]);
});

test("workers, slots and streams are shown for the broker and for the fleet", async ({ world, broker }) => {
  const another = await world.broker();
  await broker.rpc.enqueue({});
  await (await broker.stream({ workerId: "a", capacity: 3 })).jobs.next();
  await broker.stream({ workerId: "a", capacity: 4, queues: ["mail"] });
  await another.stream({ workerId: "b", capacity: 5 });
  await broker.pull({ queues: ["mail"], wait: ms(0) });
  await until(() => scrape(broker)).toMatchObject({
    workers: 2,
    lease_streams: 2,
    slots: 7,
    slots_busy: 1,
    'queue_workers{queue="default"}': 2,
    'queue_slots{queue="default"}': 8,
  });
});

test("calls are counted by their codes, in every protocol", async ({ world, broker }) => {
  await broker.rpc.enqueue({});
  await broker.post("Enqueue", {});
  await failureOf(broker.rpc.enqueue({ queue: "__no" }));
  await broker.post("Enqueue", "{not json");
  await broker.post("GetJob", { id: crypto.randomUUID() });
  const token = "k".repeat(32);
  const guarded = await world.broker({ auth: "required", adminKey: token });
  await failureOf(guarded.rpc.enqueue({}));

  const labels = (method) => `rpc_service="leasewire.v1.BrokerService",method="${method}"`;
  const calls = (method, code) => `rpc_requests_total{${labels(method)},code="${code}"}`;
  await until(() => scrape(broker)).toMatchObject({
    [calls("Enqueue", "ok")]: 2,
    [calls("Enqueue", "invalid_argument")]: 2,
    [calls("GetJob", "not_found")]: 1,
    [`rpc_duration_seconds_count{${labels("Enqueue")}}`]: 4,
  });
  const response = await fetch(`${guarded.url}/metrics`, { headers: { authorization: `Bearer ${token}` } });
  expect(await response.text()).toContain(`${calls("Enqueue", "unauthenticated")} 1`);
});

test.for(["grpc-web+proto", "grpc-web+json"])(
  "%s that does not parse is counted by its status",
  async (type, { broker }) => {
    const response = await fetch(`${broker.url}/leasewire.v1.BrokerService/Enqueue`, {
      method: "POST",
      headers: { "content-type": `application/${type}` },
      body: Buffer.from([0, 0, 0, 0, 1, 0xff]),
    });
    expect(await response.text()).toMatch(/grpc-status: ?3\b/);
    const calls = (code) =>
      `rpc_requests_total{rpc_service="leasewire.v1.BrokerService",method="Enqueue",code="${code}"}`;
    await until(() => scrape(broker)).toMatchObject({ [calls("invalid_argument")]: 1, [calls("ok")]: 0 });
  },
);

test("while the database hangs, a scrape has the broker's own metrics", async ({ world }) => {
  const proxy = await world.proxy(world.databaseUrl);
  const broker = await world.broker({ databaseUrl: proxy.url });
  await broker.rpc.enqueue({});
  proxy.onData = () => false;
  const metrics = await scrape(broker);
  expect(metrics).toMatchObject({
    database_up: 0,
    database_connections_max: 10,
    'jobs_enqueued_total{queue="default",type=""}': 1,
  });
  expect(metrics['database_connections{state="busy"}']).toBeGreaterThan(0);
  expect(metrics.process_resident_memory_bytes).toBeGreaterThan(0);
  expect(seriesOf(metrics, "queue_jobs")).toEqual([]);
  proxy.onData = () => true;
  proxy.reset();
  await until(() => scrape(broker)).toMatchObject({ database_up: 1, 'queue_jobs{queue="default",state="ready"}': 1 });
});

test("the docs list each metric, with its type", async ({ broker }) => {
  const text = await (await fetch(`${broker.url}/metrics`)).text();
  const pairsIn = (source, pattern) => [...source.matchAll(pattern)].map(([, name, type]) => `${name} ${type}`).sort();
  expect(pairsIn(readFileSync("docs/observability.md", "utf8"), /^\| `(leasewire_\w+)` \| (\w+)/gm)).toEqual(
    pairsIn(text, /^# TYPE (leasewire_\w+) (\w+)/gm),
  );
});
