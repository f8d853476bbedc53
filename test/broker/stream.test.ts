import { randomBytes } from "node:crypto";
import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { RevocationReason, SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { openDeafWorker } from "../support/deaf-worker.ts";
import { ack, bytes, ms, nack, times } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

const enqueueMany = (broker, count, job = {}) => broker.rpc.enqueueBatch({ jobs: times(count, () => job) });
const running = async (world) => (await world.sql("SELECT FROM job WHERE state = 'active'")).length;

test("hello is answered at once, and an idle stream gets heartbeats", async ({ world }) => {
  const stream = await (await world.broker({ heartbeatInterval: "50ms" })).stream();
  expect(stream.welcome).toMatchObject({
    heartbeatInterval: ms(50),
    limits: { maxPayloadBytes: 2 ** 20, maxCapacity: 10_000 },
  });
  expect(await stream.messages.take(3)).toMatchObject(times(3, () => ({ case: "heartbeat" })));
});

test("workers on two brokers never hold more than their capacity, and each job runs once", async ({
  world,
  broker,
}) => {
  const brokers = [broker, await world.broker()];
  const capacities = [1, 7, 40, 3];
  const streams = await Promise.all(
    capacities.map((capacity, n) => brokers[n % 2].stream({ capacity, queues: ["a", "b"] })),
  );
  for (const stream of streams) {
    (async () => {
      for (;;) stream.send("settle", { outcomes: (await stream.next("delivery")).jobs.map((job) => ack(job)) });
    })().catch(() => {});
  }
  await Promise.all([enqueueMany(brokers[0], 1500, { queue: "a" }), enqueueMany(brokers[1], 1500, { queue: "b" })]);
  await until(() => world.sql("SELECT FROM job WHERE state <> 'completed'")).toHaveLength(0);

  const ids = streams.flatMap((stream) => stream.jobs.all.map((job) => job.id));
  expect([ids.length, new Set(ids).size]).toEqual([3000, 3000]);
  const peaks = streams.map((stream) => {
    let held = 0;
    return Math.max(
      ...stream.messages.all.map(({ value }) => (held += value.jobs?.length ?? -(value.receipts?.length ?? 0))),
    );
  });
  expect(peaks).toEqual(capacities);
});

test("nothing is claimed beyond the free slots, through resize and drain", async ({ world, broker }) => {
  await enqueueMany(broker, 20);
  const stream = await broker.stream({ capacity: 0 });
  stream.send("resize", { capacity: 3 });
  const jobs = await stream.jobs.take(3);
  stream.send("resize", { capacity: 2 });
  await stream.settle(ack(jobs[0]));
  await stream.settle(ack(jobs[1]));
  jobs.push(await stream.jobs.next());
  expect(await running(world)).toBe(2);

  stream.send("drain");
  for (const job of jobs.slice(2)) expect((await stream.settle(ack(job))).status).toBe(SettleStatus.ACCEPTED);
  expect(await broker.pull({ maxJobs: 100 })).toHaveLength(16);
  expect(stream.jobs.all).toHaveLength(4);
});

test("queues on one stream take turns, even for a single slot", async ({ broker }) => {
  for (const queue of ["a", "b", "c"]) await enqueueMany(broker, 100, { queue });
  const stream = await broker.stream({ queues: ["a", "idle", "b", "c"] });
  for (let n = 0; n < 30; n++) await stream.settle(ack(await stream.jobs.next()));
  const counts = Object.groupBy(stream.jobs.all.slice(0, 30), (job) => job.queue);
  expect([counts.a.length, counts.b.length, counts.c.length]).toEqual([10, 10, 10]);
});

test("one busy queue can fill all the slots that it shares with idle ones", async ({ broker }) => {
  const stream = await broker.stream({ capacity: 50, queues: ["idle", "busy", "quiet"] });
  await enqueueMany(broker, 60, { queue: "busy" });
  expect(await stream.jobs.take(50)).toHaveLength(50);
});

test("jobs that come one at a time spread over the idle workers", async ({ broker }) => {
  const streams = await Promise.all(times(4, () => broker.stream({ capacity: 10 })));
  for (let n = 1; n <= 8; n++) {
    await broker.rpc.enqueue({});
    await until(() => streams.flatMap((stream) => stream.jobs.all)).toHaveLength(n);
  }
  expect(streams.map((stream) => stream.jobs.all.length)).toEqual([2, 2, 2, 2]);
});

test("large jobs come in messages under 4 MiB, on a stream and by Pull", async ({ world, broker }) => {
  for (const payload of [randomBytes(2 ** 20), Buffer.alloc(2 ** 20)])
    await enqueueMany(broker, 8, { body: bytes(payload) });
  expect(await broker.pull({ maxJobs: 100 })).toHaveLength(3);
  const jobs = await (await broker.stream({ capacity: 100 })).jobs.take(13);
  expect(jobs.map((job) => job.attempt)).toEqual(times(13, () => 1));
  expect(await running(world)).toBe(16);
});

test("a dropped stream keeps its leases, which use slots on the next", async ({ world, broker }) => {
  await enqueueMany(broker, 5);
  const first = await broker.stream({ capacity: 3 });
  const [kept, alsoKept, ended] = await first.jobs.take(3);
  await first.drop();
  await broker.settle(ack(ended));
  expect(await running(world)).toBe(2);

  const heldTokens = [kept.leaseToken, alsoKept.leaseToken, ended.leaseToken, "nonsense"];
  const second = await (await world.broker()).stream({ capacity: 3, heldTokens });
  expect(await second.revocations.take(2)).toMatchObject([
    { leaseToken: "nonsense", reason: RevocationReason.UNKNOWN_LEASE },
    { leaseToken: ended.leaseToken, reason: RevocationReason.SETTLED },
  ]);
  await second.jobs.next();
  expect(await running(world)).toBe(3);
  expect((await second.settle(ack(kept))).status).toBe(SettleStatus.ACCEPTED);
  expect((await second.jobs.next()).attempt).toBe(1);
});

test("a stream that the worker has replaced gets no more jobs", async ({ broker }) => {
  await broker.rpc.enqueue({});
  const stale = await broker.stream({ capacity: 5 });
  const fresh = await broker.stream({ capacity: 5, heldTokens: [(await stale.jobs.next()).leaseToken] });
  await enqueueMany(broker, 4);
  expect(await fresh.jobs.take(4)).toHaveLength(4);
});

test("a slot is freed when its lease ends elsewhere, with no signal", async ({ world, broker }) => {
  const other = await world.broker();
  await enqueueMany(broker, 3);
  const stream = await broker.stream();
  await other.settle(ack(await stream.jobs.next()));
  await (await world.boss()).cancel("default", (await stream.jobs.next()).id);
  await stream.jobs.next();
  expect(stream.revocations.all.map(({ reason }) => reason)).toEqual([
    RevocationReason.SETTLED,
    RevocationReason.CANCELLED,
  ]);
});

test.for(["stream", "Pull"])(
  "a job claimed for a %s that has gone goes back at once, refunded",
  async (kind, { world, broker }) => {
    const { id } = await broker.rpc.enqueue({});
    // The lock holds the claim up until the worker has left.
    const blocker = await world.connection();
    await blocker.query("BEGIN; LOCK job IN EXCLUSIVE MODE");
    const gone = new AbortController();
    const stream = kind === "stream" && (await broker.stream());
    const pull = stream || failureOf(broker.rpc.pull({ workerId: "w" }, { signal: gone.signal }));
    // The broker's background statements wait for the lock too.
    const waitingClaims = `SELECT FROM pg_locks JOIN pg_stat_activity USING (pid)
      WHERE NOT granted AND relation = 'job'::regclass AND query LIKE '%leasewire_claim_jobs%'`;
    await until(() => world.sql(waitingClaims)).toHaveLength(1);
    gone.abort();
    await (stream ? stream.drop() : pull);
    await broker.job(id);
    await blocker.query("COMMIT");

    await until(() => world.sql("SELECT FROM job WHERE output ? 'released'")).toHaveLength(1);
    expect((await broker.pull())[0]).toMatchObject({ id, attempt: 1 });
  },
);

test("a bad outcome does not end the stream, and a half-close gets its receipts first", async ({ broker }) => {
  await enqueueMany(broker, 2);
  const stream = await broker.stream({ capacity: 2 });
  const jobs = await stream.jobs.take(2);
  expect((await stream.settle(ack(jobs[0], "{"))).status).toBe(SettleStatus.INVALID);
  for (const job of jobs) stream.send("settle", { outcomes: [ack(job)] });
  stream.halfClose();
  expect(await stream.ended).toBeUndefined();
  expect(stream.receipts.all.slice(1).map(({ status }) => status)).toEqual([
    SettleStatus.ACCEPTED,
    SettleStatus.ACCEPTED,
  ]);
});

test("checkpoints and log lines sent just before an outcome are stored, in order", async ({ broker }) => {
  const { id } = await broker.rpc.enqueue({});
  const stream = await broker.stream();
  const job = await stream.jobs.next();
  for (let n = 0; n < 20; n++) {
    const renewal = {
      leaseToken: job.leaseToken,
      checkpoint: { case: "checkpointJson", value: `${n}` },
      logLines: [`${n}`],
    };
    stream.send("heartbeat", { renewals: [renewal] });
  }
  await stream.settle(nack(job, { retryAfter: ms(0) }));
  expect((await stream.jobs.next()).checkpoint.value).toBe("19");
  expect((await broker.job(id)).logs.map(({ text }) => text)).toEqual(times(20, String));
});

const hello = ["hello", { workerId: "w", capacity: 1 }];
test.for([
  [[["heartbeat"]], /^the first message must be hello, not heartbeat$/],
  [[["hello", { capacity: 1 }]], /^worker_id is required$/],
  [[["hello", { workerId: "w", capacity: 10_001 }]], /^capacity is 10001; it must be from 0 to 10000$/],
  [[["hello", { workerId: "w", queues: ["a b"] }]], /^queues "a b" must consist of/],
  [[hello, hello], /^hello may be sent only once$/],
  [[hello, ["resize", { capacity: -1 }]], /^capacity is -1/],
  [[hello, [undefined]], /^a message needs one of/],
  [[hello, ["settle", { outcomes: times(10_001, () => ({})) }]], /^outcomes has 10001 entries/],
])("breach %# of the protocol ends the stream, and says why", async ([messages, message], { broker }) => {
  const stream = broker.openStream();
  for (const [kind, value] of messages) stream.send(kind, value);
  expect(await stream.ended).toMatchObject({ code: Code.InvalidArgument, rawMessage: expect.stringMatching(message) });
});

test("a silent worker's stream is ended, and one with keepalives is not", async ({ world }) => {
  const broker = await world.broker({ heartbeatInterval: "50ms", workerTimeout: "400ms" });
  const alive = await broker.stream();
  const timer = setInterval(() => alive.send("heartbeat"), 50);
  world.defer(() => clearInterval(timer));
  expect((await broker.openStream().ended).rawMessage).toBe("the worker sent no hello for 400ms");
  expect(await (await broker.stream()).ended).toMatchObject({ code: Code.DeadlineExceeded });
  await broker.rpc.enqueue({});
  expect((await alive.jobs.next()).attempt).toBe(1);
});

test("a worker that stops reading ties up a bounded amount, and is cut off", async ({ world }) => {
  const broker = await world.broker({ heartbeatInterval: "100ms", workerTimeout: "1500ms" });
  for (let n = 0; n < 4; n++) await enqueueMany(broker, 10, { body: bytes(Buffer.alloc(2 ** 20)) });
  world.defer(openDeafWorker(broker.url, { capacity: 1000 }));

  expect((await world.logs.next(({ msg }) => msg === "worker disconnected")).cause).toMatch(/read nothing/);
  const [{ touched }] = await world.sql("SELECT count(output)::int AS touched FROM job");
  expect(touched).toBeLessThanOrEqual(12);
  await until(() => running(world)).toBeLessThanOrEqual(3);
});

test("a worker that stops reading gets no new jobs when its leases expire", async ({ world, broker }) => {
  // A broker reports its workers every 2 seconds. A shorter lease could begin and end between two reports.
  const job = { body: bytes(Buffer.alloc(100_000)), leaseDuration: ms(3000), retry: { maxAttempts: 1 } };
  await enqueueMany(broker, 6, job);
  world.defer(openDeafWorker(broker.url, { capacity: 2 }));
  await until(async () => (await broker.fleet.listWorkers({})).workers[0]?.running).toBe(2);
  await until(async () => (await broker.fleet.listWorkers({})).workers[0].running).toBe(0);
  expect(await broker.pull({ maxJobs: 10, wait: undefined })).toHaveLength(4);
});

test("Pull waits for a job, or answers empty, and takes from each of its queues", async ({ broker }) => {
  expect(await broker.pull({ wait: undefined })).toEqual([]);
  expect(await broker.pull({ wait: ms(50) })).toEqual([]);
  const waiting = broker.pull({ maxJobs: 10 });
  const { id } = await broker.rpc.enqueue({});
  expect(await waiting).toMatchObject([{ id }]);
  expect((await broker.job(id)).state).toBe(JobState.RUNNING);

  await Promise.all([enqueueMany(broker, 2, { queue: "a" }), enqueueMany(broker, 20, { queue: "b" })]);
  const jobs = await broker.pull({ queues: ["b", "a"], maxJobs: 10, wait: undefined });
  expect(
    jobs
      .map((job) => job.queue)
      .sort()
      .join(""),
  ).toBe("aabbbbbbbb");
  expect((await failureOf(broker.pull({ wait: ms(301_000) }))).rawMessage).toBe("wait is 5m1s; the limit is 5m");
});

test("Pulls for one job at a time starve none of their queues", async ({ broker }) => {
  for (const queue of ["a", "b"]) await enqueueMany(broker, 50, { queue });
  const queues = new Set();
  for (let n = 0; n < 40; n++) queues.add((await broker.pull({ queues: ["a", "b"] }))[0].queue);
  expect(queues).toEqual(new Set(["a", "b"]));
});
