import { randomUUID } from "node:crypto";
import { toJsonString } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { describe, expect } from "vitest";
import { FailureCause, JobSchema, JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { RevocationReason, SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { ack, bytes, delay, ms, msBetween, nack, release, times } from "../support/messages.ts";
import { failureOf, test } from "../support/world.ts";

const { ACCEPTED, LEASE_LOST, INVALID } = SettleStatus;

test("an accepted ack is committed, is accepted again, and its job never returns", async ({ world, broker }) => {
  const { id } = await broker.rpc.enqueue({});
  const [job] = await broker.pull();
  expect((await broker.settle(ack(job, "1"))).status).toBe(ACCEPTED);
  expect(await world.sql("SELECT state FROM job")).toEqual([{ state: "completed" }]);
  expect((await broker.settle(ack(job, "2"))).status).toBe(ACCEPTED);
  for (const other of [nack, release]) expect((await broker.settle(other(job))).status).toBe(LEASE_LOST);
  expect(await broker.job(id)).toMatchObject({ state: JobState.SUCCEEDED, result: { value: "1" }, workerId: "puller" });
  expect(await broker.pull({ wait: ms(0) })).toEqual([]);
});

test("a repeated nack spends no second attempt, even while the next one runs", async ({ broker }) => {
  const { id } = await broker.rpc.enqueue({});
  const outcome = nack((await broker.pull())[0], { error: "once", retryAfter: ms(0) });
  await broker.settle(outcome);
  await broker.pull();
  expect((await broker.settle(outcome)).status).toBe(ACCEPTED);
  expect(await broker.job(id)).toMatchObject({
    state: JobState.RUNNING,
    attempt: 2,
    failedAttempts: [{ error: "once" }],
  });
});

test("a release refunds the attempt, and its token is no good for the next lease", async ({ broker }) => {
  const { id } = await broker.rpc.enqueue({});
  for (const attempt of [1, 2]) {
    const [first] = await broker.pull();
    expect((await broker.settle(release(first))).status).toBe(ACCEPTED);
    expect(await broker.job(id)).toMatchObject({ state: JobState.READY, attempt: attempt - 1 });
    const [second] = await broker.pull();
    expect([first.attempt, second.attempt]).toEqual([attempt, attempt]);
    expect((await broker.settle(ack(first))).status).toBe(LEASE_LOST);
    expect((await broker.settle(release(first))).status).toBe(ACCEPTED);
    expect((await broker.settle(nack(second, { retryAfter: ms(0) }))).status).toBe(ACCEPTED);
  }
});

test("a job that always fails backs off as configured, and ends dead with its id and history", async ({ broker }) => {
  const retry = { maxAttempts: 5, initialBackoff: ms(100), multiplier: 3, maxBackoff: ms(500) };
  const { id } = await broker.rpc.enqueue({ retry });
  for (let attempt = 1; attempt <= 5; attempt++) {
    const [job] = await broker.pull({ workerId: `worker-${attempt}` });
    expect(job).toMatchObject({ id, attempt, maxAttempts: 5 });
    await broker.settle(nack(job, { error: `error ${attempt}` }));
  }
  const job = await broker.finished(id);
  expect(job).toMatchObject({ state: JobState.DEAD, attempt: 5, lastError: "error 5" });
  expect(job.failedAttempts).toMatchObject(
    times(5, (n) => ({
      attempt: n + 1,
      workerId: `worker-${n + 1}`,
      error: `error ${n + 1}`,
      cause: FailureCause.NACKED,
    })),
  );
  for (const [index, nominal] of [100, 300, 500, 500].entries()) {
    const { failedAt, retryAt } = job.failedAttempts[index];
    expect(msBetween(failedAt, retryAt)).toBeGreaterThanOrEqual(0.8 * nominal - 0.01);
    expect(msBetween(failedAt, retryAt)).toBeLessThanOrEqual(Math.min(500, 1.2 * nominal) + 0.01);
    expect(msBetween(retryAt, job.failedAttempts[index + 1].startedAt)).toBeGreaterThanOrEqual(0);
  }
  expect(job.failedAttempts[4].retryAt).toBeUndefined();
});

test("the default backoff starts at a second, and spreads jobs out", async ({ world, broker }) => {
  await broker.rpc.enqueueBatch({ jobs: times(300, () => ({})) });
  await broker.rpc.settle({ outcomes: (await broker.pull({ maxJobs: 300 })).map((job) => nack(job)) });
  const [{ least, most }] = await world.sql(`
    SELECT max(wait) AS most, min(wait) AS least
    FROM job, LATERAL (SELECT (output #>> '{failures,0,retryAt}')::float8 - (output #>> '{failures,0,failedAt}')::float8 AS wait) w`);
  expect([least >= 799.9, least < 850, most > 1150, most <= 1200.1]).toEqual([true, true, true, true]);
});

test("a backoff does not overflow after very many attempts, and the history keeps the latest 50", async ({
  world,
  broker,
}) => {
  const { id } = await broker.rpc.enqueue({ retry: { maxAttempts: 2 ** 31 - 1, multiplier: 1000, maxBackoff: ms(0) } });
  await world.sql("UPDATE job SET retry_count = 999999, started_on = now()");
  for (let n = 0; n < 52; n++) expect((await broker.settle(nack((await broker.pull())[0]))).status).toBe(ACCEPTED);
  expect((await broker.job(id)).failedAttempts.map(({ attempt }) => attempt)).toEqual(times(50, (n) => 1_000_003 + n));
});

test("a permanent nack kills a job, and retry_after is exact", async ({ broker }) => {
  const { results } = await broker.rpc.enqueueBatch({ jobs: [{}, {}] });
  const [doomed, later] = await broker.pull({ maxJobs: 2 });
  await broker.rpc.settle({
    outcomes: [nack(doomed, { permanent: true }), nack(later, { retryAfter: ms(7_200_000) })],
  });
  const [dead, retrying] = await Promise.all(results.map(({ id }) => broker.job(id)));
  expect([dead.state, dead.attempt, retrying.state]).toEqual([JobState.DEAD, 1, JobState.RETRYING]);
  expect(msBetween(retrying.failedAttempts[0].failedAt, retrying.runAt)).toBeCloseTo(7_200_000, 1);
});

describe.for(["the same", "another"])("with the worker on %s broker", (where) => {
  test("delayed jobs, retries and snoozes start within 100 ms of their time, and never early", async ({ world }) => {
    // With a slow poll, only hints and timers can be prompt.
    const first = await world.broker({ pollInterval: "1m" });
    const second = where === "another" ? await world.broker({ pollInterval: "1m" }) : first;
    const stream = await second.stream();
    const expectPrompt = async () => {
      const leased = await stream.jobs.next();
      const job = await first.job(leased.id);
      expect(msBetween(job.runAt, job.startedAt)).toBeGreaterThanOrEqual(0);
      expect(msBetween(job.runAt, job.startedAt)).toBeLessThan(100);
      return leased;
    };
    await first.rpc.enqueue({ start: delay(3_600_000) });
    const { id } = await first.rpc.enqueue({ start: delay(400), retry: { initialBackoff: ms(250) } });
    expect((await first.job(id)).state).toBe(JobState.SCHEDULED);
    await stream.settle(nack(await expectPrompt()));
    await stream.settle(release(await expectPrompt(), { delay: ms(150) }));
    await stream.settle(ack(await expectPrompt()));
    const runAt = { seconds: BigInt(Math.floor(Date.now() / 1000) + 1), nanos: 500_000_001 };
    await first.rpc.enqueue({ start: { case: "runAt", value: runAt } });
    expect(msBetween(runAt, (await first.job((await expectPrompt()).id)).runAt)).toBeCloseTo(1, 1);
  });

  test("AwaitJob returns when the job finishes, and ends at its deadline", async ({ world, broker }) => {
    const other = where === "another" ? await world.broker() : broker;
    const { id } = await broker.rpc.enqueue({});
    const awaited = broker.finished(id);
    expect((await failureOf(broker.rpc.awaitJob({ id }, { timeoutMs: 100 }))).code).toBe(Code.DeadlineExceeded);
    await other.settle(nack((await other.pull())[0], { retryAfter: ms(50) }));
    await other.settle(ack((await other.pull())[0], "42"));
    expect(await awaited).toMatchObject({ state: JobState.SUCCEEDED, attempt: 2, result: { value: "42" } });
    expect((await failureOf(broker.rpc.awaitJob({ id: randomUUID() }))).code).toBe(Code.NotFound);
  });
});

test("a bad outcome gets its own receipt, keeps its lease, and harms no other", async ({ world, broker }) => {
  await broker.rpc.enqueueBatch({ jobs: times(8, (priority) => ({ priority: -priority })) });
  const jobs = await broker.pull({ maxJobs: 8 });
  await world.sql("ALTER TABLE job ADD CHECK (priority <> -4 OR state <> 'completed')");
  const forged = { leaseToken: jobs[7].leaseToken.replace(/\.[^.]+\./, ".AAAAAAAAAAAAAAAA.") };
  const cases = [
    [ack(jobs[0], "{oops"), INVALID, /^result_json is not JSON/],
    [ack(jobs[1], new Uint8Array(2 ** 20 + 1)), INVALID, /^result_bytes is 1048577 bytes; the limit is 1048576$/],
    [{ leaseToken: jobs[2].leaseToken }, INVALID, /needs one of ack, nack and release/],
    [release(jobs[3], { delay: ms(-1000) }), INVALID, /^delay is -1s/],
    [ack(jobs[4]), INVALID, /refused the data/],
    [ack({ leaseToken: "'; --" }), INVALID, /not a lease token/],
    [ack(forged), LEASE_LOST, /no such lease/],
    [ack(jobs[5]), ACCEPTED, /^$/],
    [nack(jobs[6]), ACCEPTED, /^$/],
    [ack(jobs[6]), LEASE_LOST, /ended with a nack/],
    [nack(jobs[6]), ACCEPTED, /^$/],
  ];
  const { receipts } = await broker.rpc.settle({ outcomes: cases.map(([outcome]) => outcome) });
  expect(receipts).toMatchObject(
    cases.map(([{ leaseToken }, status, message]) => ({ leaseToken, status, message: expect.stringMatching(message) })),
  );
  expect((await broker.job(jobs[6].id)).failedAttempts).toHaveLength(1);
  for (const index of [0, 1, 2, 3, 7]) expect((await broker.settle(ack(jobs[index]))).status).toBe(ACCEPTED);
});

test("the receipts for a full batch of long, made-up tokens fit a default client", async ({ broker }) => {
  const outcomes = times(10_000, () => ack({ leaseToken: "é".repeat(600) }));
  expect((await broker.rpc.settle({ outcomes })).receipts).toHaveLength(10_000);
  expect(
    (await broker.rpc.heartbeat({ renewals: outcomes.map(({ leaseToken }) => ({ leaseToken })) })).revocations,
  ).toHaveLength(10_000);
  expect((await failureOf(broker.rpc.settle({ outcomes: [...outcomes, {}] }))).code).toBe(Code.InvalidArgument);
});

test("outcomes that race with renewals of the same leases on another broker all land", async ({ world, broker }) => {
  const other = await world.broker();
  await broker.rpc.enqueueBatch({ jobs: times(2000, () => ({ id: randomUUID() })) });
  for (let round = 0; round < 4; round++) {
    const jobs = await broker.pull({ maxJobs: 500 });
    const [, { receipts }] = await Promise.all([
      other.rpc.heartbeat({ renewals: jobs.toReversed().map(({ leaseToken }) => ({ leaseToken })) }),
      broker.rpc.settle({ outcomes: jobs.map((job) => ack(job)) }),
    ]);
    expect(receipts.filter((receipt) => receipt.status === ACCEPTED)).toHaveLength(500);
  }
});

test("error text and log lines are cut to fit, and never refused", async ({ broker }) => {
  const { id } = await broker.rpc.enqueue({});
  const [job] = await broker.pull();
  const logLines = [...times(250, (n) => `line ${n}`), `\0${"😀".repeat(5000)}`];
  await broker.rpc.heartbeat({ renewals: [{ leaseToken: job.leaseToken, logLines, progress: { fraction: 7 } }] });
  await broker.settle(nack(job, { error: `a\0b${"😀".repeat(100_000)}` }));
  const { lastError, logs, progress } = await broker.job(id);
  expect(lastError).toBe(`a\ufffdb${"😀".repeat(2046)}…`);
  expect([logs.length, logs[0].text, logs[199].text]).toEqual([200, "line 51", `\ufffd${"😀".repeat(510)}…`]);
  expect(progress.fraction).toBe(1);
});

test("a checkpoint reaches the next attempt, and a bad one is refused without costing the lease", async ({
  broker,
}) => {
  await broker.rpc.enqueue({});
  const [job] = await broker.pull();
  const renew = (checkpoint) => broker.rpc.heartbeat({ renewals: [{ leaseToken: job.leaseToken, checkpoint }] });
  await renew({ case: "checkpointJson", value: '{"row": 9007199254740993}' });
  expect(await renew({ case: "checkpointBytes", value: new Uint8Array(65_537) })).toMatchObject({
    revocations: [],
    refusedCheckpoints: [
      { leaseToken: job.leaseToken, message: "checkpoint_bytes is 65537 bytes; the limit is 65536" },
    ],
  });
  await broker.settle(nack(job, { retryAfter: ms(0) }));
  expect((await broker.pull())[0].checkpoint).toEqual({ case: "checkpointJson", value: '{"row": 9007199254740993}' });
  expect((await renew({ case: "checkpointJson", value: "0" })).revocations[0].reason).toBe(RevocationReason.SETTLED);
});

test("the largest job that the limits allow fits a default client", async ({ broker }) => {
  const full = new Uint8Array(2 ** 20);
  const request = {
    body: bytes(full),
    metadata: { k: "v".repeat(16_383) },
    retry: { maxAttempts: 99, maxBackoff: ms(0) },
  };
  const { id } = await broker.rpc.enqueue(request);
  for (let n = 0; n < 50; n++) await broker.settle(nack((await broker.pull())[0], { error: "e".repeat(9000) }));
  const [job] = await broker.pull();
  await broker.rpc.heartbeat({
    renewals: [{ leaseToken: job.leaseToken, logLines: times(200, () => "l".repeat(3000)) }],
  });
  await broker.settle(ack(job, full));
  expect((await broker.job(id)).result.value).toHaveLength(2 ** 20);
});

test("no part of a lease's secret shows in a read", async ({ broker }) => {
  const { id } = await broker.rpc.enqueue({});
  const [failed] = await broker.pull();
  await broker.settle(nack(failed, { retryAfter: ms(0) }));
  const [running] = await broker.pull();
  const shown = toJsonString(JobSchema, await broker.job(id));
  for (const { leaseToken } of [failed, running]) expect(shown).not.toContain(leaseToken.split(".")[1]);
});
