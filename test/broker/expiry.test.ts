import { expect } from "vitest";
import { FailureCause, JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { RevocationReason, SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { ack, ms, msBetween, nack, release } from "../support/messages.ts";
import { test, until } from "../support/world.ts";

const shortLease = { leaseDuration: ms(1000), retry: { initialBackoff: ms(200) } };

/** Renews a lease three times a second until the test ends. */
function keepRenewing(world, stream, { leaseToken }) {
  const timer = setInterval(() => stream.send("heartbeat", { renewals: [{ leaseToken }] }), 300);
  world.defer(() => clearInterval(timer));
}

test("a killed worker's job is redelivered within a second of its lease's end, plus the backoff", async ({
  world,
  broker,
}) => {
  const { id } = await broker.rpc.enqueue(shortLease);
  const source = `import { createWorker } from "@leasewire/sdk";
    await createWorker({ id: "doomed", handler: () => new Promise(() => console.log("running")) }).run();`;
  const worker = world.spawn(process.execPath, ["--input-type=module", "-e", source], {
    env: { LEASEWIRE_URL: broker.url },
  });
  await worker.stdout.next();
  await worker.kill("SIGKILL");
  await world.logs.next(({ msg }) => msg === "worker disconnected");
  const { leaseExpiresAt } = await broker.job(id);

  expect((await broker.pull())[0]).toMatchObject({ id, attempt: 2 });
  const { startedAt, failedAttempts } = await broker.job(id);
  expect(failedAttempts).toMatchObject([{ cause: FailureCause.EXPIRED, workerId: "doomed" }]);
  expect(msBetween(leaseExpiresAt, startedAt)).toBeGreaterThanOrEqual(160);
  expect(msBetween(leaseExpiresAt, startedAt)).toBeLessThan(1000 + 240);
  expect(await world.logs.next(({ msg }) => msg === "attempt failed")).toMatchObject({
    job: id,
    queue: "default",
    worker: "doomed",
  });
});

test("the old holder's ack, nack, release and heartbeat are refused, also on a second broker", async ({
  world,
  broker,
}) => {
  const second = await world.broker();
  const { id } = await broker.rpc.enqueue({ leaseDuration: ms(1000), retry: { initialBackoff: ms(0) } });
  const [old] = await broker.pull({ workerId: "old" });
  const stream = await second.stream({ workerId: "new" });
  const current = await stream.jobs.next();
  keepRenewing(world, stream, current);

  for (const { settle, rpc } of [broker, second]) {
    for (const outcome of [ack(old, "1"), nack(old, { permanent: true }), release(old)]) {
      expect(await settle(outcome)).toMatchObject({ status: SettleStatus.LEASE_LOST, message: "the lease expired" });
    }
    const { revocations } = await rpc.heartbeat({ renewals: [{ leaseToken: old.leaseToken, logLines: ["late"] }] });
    expect(revocations).toMatchObject([{ leaseToken: old.leaseToken, reason: RevocationReason.EXPIRED }]);
  }
  expect(await broker.job(id)).toMatchObject({ state: JobState.RUNNING, attempt: 2, workerId: "new", logs: [] });
  expect((await broker.settle(ack(current))).status).toBe(SettleStatus.ACCEPTED);
});

test("a job that kills its workers ends dead, and each holder is told and gets its slot back", async ({ broker }) => {
  const { id } = await broker.rpc.enqueue({ ...shortLease, retry: { maxAttempts: 2, initialBackoff: ms(0) } });
  const stream = await broker.stream();
  const tokens = (await stream.jobs.take(2)).map((job) => job.leaseToken);
  expect(await stream.revocations.take(2)).toMatchObject(
    tokens.map((leaseToken) => ({ leaseToken, reason: RevocationReason.EXPIRED })),
  );
  expect(await broker.finished(id)).toMatchObject({
    state: JobState.DEAD,
    lastError: "the worker did not renew its lease of 1s",
  });
});

test("a heartbeating job outlasts its lease, and pg-boss's own timers never expire it", async ({ world, broker }) => {
  const boss = await world.boss();
  await boss.createQueue("default");
  const plainId = await boss.send("default", {}, { expireInSeconds: 1, heartbeatSeconds: 10 });
  const { id } = await broker.rpc.enqueue(shortLease);
  const stream = await broker.stream({ capacity: 2 });
  const jobs = await stream.jobs.take(2);
  for (const job of jobs) keepRenewing(world, stream, job);
  await until(async () => {
    const job = await broker.job(id);
    return msBetween(job.startedAt, job.leaseExpiresAt);
  }).toBeGreaterThan(3000);

  // The control is a job that plain pg-boss fetched: its timers do end that one.
  await boss.createQueue("control");
  await boss.send("control", {});
  await boss.fetch("control");
  await world.sql("UPDATE job SET started_on = started_on - interval '20 days'");
  await world.supervise(boss);
  expect(await world.sql("SELECT state FROM job WHERE name = 'control'")).toEqual([{ state: "retry" }]);
  for (const job of jobs) expect((await stream.settle(ack(job))).status).toBe(SettleStatus.ACCEPTED);
  for (const jobId of [id, plainId]) expect(await broker.job(jobId)).toMatchObject({ attempt: 1, failedAttempts: [] });
});

test("a timeout ends an attempt however it heartbeats, also just after the broker started", async ({
  world,
  broker,
}) => {
  const { id } = await broker.rpc.enqueue({ timeout: ms(700), retry: { maxAttempts: 1 } });
  const stream = await broker.stream();
  const job = await stream.jobs.next();
  keepRenewing(world, stream, job);
  expect(await stream.revocations.next()).toMatchObject({
    leaseToken: job.leaseToken,
    reason: RevocationReason.TIMED_OUT,
  });
  const [failure] = (await broker.job(id)).failedAttempts;
  expect([job.timeout, failure.cause]).toEqual([ms(700), FailureCause.TIMED_OUT]);
  expect(msBetween(failure.startedAt, failure.failedAt)).toBeGreaterThanOrEqual(700);
  expect(msBetween(failure.startedAt, failure.failedAt)).toBeLessThan(1700);
});

/** Makes an outage that outlasts two leases. One worker comes back, and the other does not. */
async function expectGraceAfter(world, broker, outage) {
  await broker.rpc.enqueueBatch({ jobs: [0, 1].map(() => ({ leaseDuration: ms(1500) })) });
  const [returning, gone] = await broker.pull({ maxJobs: 2 });
  const overdue = () =>
    until(() => world.sql("SELECT FROM job WHERE heartbeat_on < now() - interval '0.3 s'")).toHaveLength(2);
  const now = async () => (await world.sql("SELECT extract(epoch FROM now())::float8 AS now"))[0].now;
  let endedAt;
  const after = await outage(async () => {
    await overdue();
    endedAt = await now();
  });

  // By now the reaper has had several turns.
  await until(now).toBeGreaterThan(endedAt + 0.9);
  expect((await after.settle(ack(returning))).status).toBe(SettleStatus.ACCEPTED);
  await until(async () => (await after.job(gone.id)).failedAttempts).toHaveLength(1);
  const { failedAt } = (await after.job(gone.id)).failedAttempts[0];
  expect(Number(failedAt.seconds) + failedAt.nanos / 1e9 - endedAt).toBeGreaterThanOrEqual(1.5);
}

test("after an outage of the brokers, each lease gets its duration again", async ({ world, broker }) => {
  await expectGraceAfter(world, broker, async (untilOverdue) => {
    await broker.stop();
    await untilOverdue();
    return world.broker();
  });
});

test("after an outage of Postgres, each lease gets its duration again", async ({ world }) => {
  const proxy = await world.proxy(world.databaseUrl);
  const broker = await world.broker({ databaseUrl: proxy.url });
  await expectGraceAfter(world, broker, async (untilOverdue) => {
    proxy.down();
    await untilOverdue();
    proxy.up();
    return broker;
  });
});

test("after the broker has stood still, each lease gets its duration again", async ({ world }) => {
  const broker = await world.brokerProcess();
  // Once this job has expired, the grace after the broker's start is over.
  const { id } = await broker.rpc.enqueue({ queue: "warm-up", leaseDuration: ms(1500), retry: { maxAttempts: 1 } });
  await broker.pull({ queues: ["warm-up"] });
  await broker.finished(id);
  await expectGraceAfter(world, broker, async (untilOverdue) => {
    broker.child.kill("SIGSTOP");
    await untilOverdue();
    broker.child.kill("SIGCONT");
    return broker;
  });
});

test("a broker whose clock is five minutes off times delays and leases by Postgres's", async ({ world }) => {
  const skew = "const now = Date.now; Date.now = () => now() + 300000;";
  const broker = await world.brokerProcess([], {
    env: { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(skew)}` },
  });
  const { id } = await broker.rpc.enqueue({
    start: { case: "delay", value: ms(300) },
    leaseDuration: ms(1000),
    retry: { maxAttempts: 1 },
  });
  await broker.pull();
  const { createdAt, failedAttempts } = await broker.finished(id);
  expect(Math.abs(Number(createdAt.seconds) * 1000 - Date.now())).toBeLessThan(30_000);
  expect(msBetween(createdAt, failedAttempts[0].startedAt)).toBeGreaterThanOrEqual(300);
  expect(msBetween(failedAttempts[0].startedAt, failedAttempts[0].failedAt)).toBeGreaterThanOrEqual(1000);
});
