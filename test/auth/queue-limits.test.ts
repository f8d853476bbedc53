import fc from "fast-check";
import { expect } from "vitest";
import { JobState, WaitKind } from "../../src/gen/leasewire/v1/job_pb.ts";
import { Relation } from "../../src/gen/leasewire/v1/job_service_pb.ts";
import { RevocationReason, SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { QueueScope } from "../../src/model/queue-scope.ts";
import { webhookQueue } from "../../src/store/rows/webhook-job.ts";
import { ack, ms, nack } from "../support/messages.ts";
import { failureOf, until } from "../support/world.ts";
import { codeOf, test } from "./secured.ts";

const patterns = ["mail-*", "images"];

test("a pattern matches as the regular expression does that it stands for, and never a reserved queue", () => {
  const textOf = (letters) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(textOf("ab.**"), textOf("ab."), (pattern, queue) => {
      const expression = new RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("*", ".*")}$`);
      expect(new QueueScope([pattern]).has(queue)).toBe(expression.test(queue));
    }),
    { seed: 7, numRuns: 3000 },
  );
  expect(new QueueScope(["*"]).has(webhookQueue)).toBe(false);
});

test("a producer enqueues and finds jobs only in its queues", async ({ world, admin }) => {
  const key = await admin.key("producer", patterns);
  for (const queue of ["", "pay", "images2"]) expect(await codeOf(key.rpc.enqueue({ queue }))).toBe("PermissionDenied");
  const { results } = await key.rpc.enqueueBatch({
    jobs: [{ queue: "pay" }, { queue: "mail-eu", idempotencyKey: "k" }],
  });
  expect(results.map(({ error }) => error?.code)).toEqual(["permission_denied", undefined]);
  expect(await world.sql("SELECT name FROM queue WHERE name NOT LIKE '\\_\\_%'")).toEqual([{ name: "mail-eu" }]);
  const own = results[1].id;
  expect((await key.rpc.getJob({ queue: "mail-eu", idempotencyKey: "k" })).job.id).toBe(own);

  const id = crypto.randomUUID();
  const refusals = () =>
    Promise.all(
      [
        key.job(id),
        key.finished(id),
        key.rpc.getJob({ id, queue: "pay" }),
        key.rpc.getJob({ idempotencyKey: "k" }),
      ].map(async (call) => (await failureOf(call)).message),
    );
  const beforeItExists = await refusals();
  expect(beforeItExists[0]).toBe((await failureOf(admin.job(id))).message);
  await admin.rpc.enqueueBatch({ jobs: [{ id, queue: "pay" }, { idempotencyKey: "k" }] });
  expect(await refusals()).toEqual(beforeItExists);

  await admin.rpc.enqueueBatch({ jobs: ["a", "b"].map((queue) => ({ id: own, queue })) });
  expect((await key.job(own)).queue).toBe("mail-eu");
  await admin.rpc.enqueue({ id: own, queue: "images" });
  expect((await failureOf(key.job(own))).rawMessage).toMatch(/^queues "images" and "mail-eu" each have/);
});

test("a worker leases only from its queues, and a token of another queue is no token to it", async ({ admin }) => {
  const key = await admin.key("worker", patterns);
  for (const queues of [[], ["images", "pay"]]) {
    expect(await codeOf(key.pull({ queues }))).toBe("PermissionDenied");
    const stream = key.openStream();
    stream.send("hello", { workerId: "w", queues });
    expect((await stream.ended).rawMessage).toMatch(/^this key may not use the queue "(default|pay)"$/);
  }
  await admin.rpc.enqueueBatch({ jobs: [{ queue: "pay" }, { queue: "images" }] });
  const holder = await admin.stream({ queues: ["pay"] });
  const foreign = await holder.jobs.next();
  const { leaseToken } = foreign;
  const renewals = [{ leaseToken, logLines: ["intruder"] }];
  const unknown = { leaseToken, reason: RevocationReason.UNKNOWN_LEASE };

  expect((await key.settle(ack(foreign))).status).toBe(SettleStatus.INVALID);
  expect((await key.rpc.heartbeat({ renewals })).revocations).toMatchObject([unknown]);
  const stream = await key.stream({ queues: ["images"], heldTokens: [leaseToken] });
  expect(await stream.revocations.next()).toMatchObject(unknown);
  stream.send("heartbeat", { renewals });
  expect(await stream.revocations.next()).toMatchObject(unknown);
  expect((await stream.settle(nack(foreign))).status).toBe(SettleStatus.INVALID);
  expect(await admin.job(foreign.id)).toMatchObject({ state: JobState.RUNNING, logs: [] });

  const own = await stream.jobs.next();
  expect((await stream.settle(ack(own, "1"))).status).toBe(SettleStatus.ACCEPTED);
  expect((await key.job(own.id)).result.value).toBe("1");
  expect((await holder.settle(ack(foreign))).status).toBe(SettleStatus.ACCEPTED);
});

test("an operator's lists, statistics, events and actions end at its queues", async ({ world, admin }) => {
  const key = await admin.key("operator", patterns);
  const nowhere = await admin.key("operator", ["none"]);
  const dead = {};
  for (const queue of ["pay", "mail-eu"]) {
    dead[queue] = (await admin.rpc.enqueue({ queue })).id;
    await admin.settle(nack((await admin.pull({ queues: [queue] }))[0], { error: queue, permanent: true }));
    await admin.rpc.enqueue({ queue, start: { case: "delay", value: ms(60_000) } });
  }
  const listed = await key.jobs.listJobs({});
  expect([listed.jobs.map(({ queue }) => queue), listed.total.value]).toEqual([["mail-eu", "mail-eu"], 2n]);
  expect((await key.jobs.groupDeadJobs({})).groups).toMatchObject([{ errorGroup: "mail-eu" }]);
  expect((await key.queues.listQueues({})).queues).toMatchObject([{ name: "mail-eu" }]);
  expect([(await nowhere.jobs.listJobs({})).jobs, (await nowhere.queues.listQueues({})).queues]).toEqual([[], []]);
  const enqueued = async ({ queues }) =>
    (await queues.getQueueHistory({})).points.reduce((sum, { activity }) => sum + activity.enqueued, 0n);
  await until(() => enqueued(admin)).toBe(4n);
  expect([await enqueued(key), await enqueued(nowhere)]).toEqual([2n, 0n]);

  for (const queue of ["pay", "missing", webhookQueue]) {
    const filter = { queues: ["images", queue] };
    const calls = [
      ...["listJobs", "groupDeadJobs"].map((name) => key.jobs[name]({ filter })),
      ...["cancelJobs", "runJobsNow", "retryJobs", "deleteJobs"].map((name) =>
        key.jobs[name]({ selection: { filter } }),
      ),
      ...Object.keys(key.queues).flatMap((name) => (name === "listQueues" ? [] : key.queues[name]({ queue }))),
      key.fleet.listWorkers({ queue }),
      key.events.watchEvents(filter)[Symbol.asyncIterator]().next(),
    ];
    expect(new Set(await Promise.all(calls.map(codeOf)))).toEqual(new Set(["PermissionDenied"]));
  }

  const before = await world.sql("SELECT * FROM job WHERE name = 'pay' ORDER BY id");
  expect((await key.jobs.retryJobs({ selection: { ids: [dead.pay] } })).count).toBe(0n);
  const counts = [];
  for (const action of ["retryJobs", "runJobsNow", "cancelJobs", "deleteJobs"]) {
    expect((await nowhere.jobs[action]({ selection: { filter: {} } })).count).toBe(0n);
    counts.push((await key.jobs[action]({ selection: { filter: {} } })).count);
  }
  expect(counts).toEqual([1n, 1n, 2n, 2n]);
  expect(await world.sql("SELECT * FROM job WHERE name = 'pay' ORDER BY id")).toEqual(before);

  await admin.stream({ queues: ["pay"], capacity: 0 });
  const last = await admin.rpc.enqueue({ queue: "images" });
  const queues = new Set();
  for await (const { events } of key.events.watchEvents({ recent: 100 })) {
    for (const { queue } of events) queues.add(queue);
    if (events.some(({ jobId }) => jobId === last.id)) break;
  }
  expect(queues).toEqual(new Set(["mail-eu", "images"]));
});

test("so do its schedules and its workers", async ({ admin }) => {
  const key = await admin.key("operator", patterns);
  const schedule = (name, queue) => ({ name, cron: "0 0 1 1 *", job: { queue } });
  for (const name of ["a", "c"]) await admin.schedules.setSchedule(schedule(name, "pay"));
  await key.schedules.setSchedule(schedule("b", "images"));
  expect(await key.schedules.listSchedules({ pageSize: 1 })).toMatchObject({
    schedules: [{ name: "b" }],
    nextPageToken: "",
  });
  for (const action of ["get", "pause", "resume", "run", "delete"]) {
    expect((await failureOf(key.schedules[`${action}Schedule`]({ name: "a" }))).rawMessage).toBe(
      'there is no schedule "a"',
    );
  }
  for (const request of [schedule("a", "images"), schedule("b", "pay"), schedule("d", "")]) {
    expect(await codeOf(key.schedules.setSchedule(request))).toBe("PermissionDenied");
  }
  expect((await admin.schedules.listSchedules({})).schedules.map(({ job }) => job.queue)).toEqual([
    "pay",
    "images",
    "pay",
  ]);

  await admin.rpc.enqueue({ queue: "pay" });
  await (await admin.stream({ workerId: "both", queues: ["images", "pay"] })).jobs.next();
  await admin.stream({ workerId: "foreign", queues: ["pay"] });
  const own = await admin.stream({ workerId: "own", queues: ["images"] });
  await until(async () => (await admin.fleet.listWorkers({})).workers.map(({ jobs }) => jobs.length)).toEqual([
    1, 0, 0,
  ]);
  expect((await key.fleet.listWorkers({})).workers).toMatchObject([
    { id: "both", queues: ["images"], jobs: [] },
    { id: "own" },
  ]);
  expect((await key.fleet.listBrokers({})).brokers).toMatchObject([{ workers: 2 }]);
  for (const order of ["resizeWorker", "drainWorker", "stopWorker"]) {
    expect(await codeOf(key.fleet[order]({ workerId: "foreign" }))).toBe("NotFound");
    expect(await codeOf(key.fleet[order]({ workerId: "both" }))).toBe("PermissionDenied");
  }
  await key.fleet.drainWorker({ workerId: "own" });
  expect((await own.next("resize")).capacity).toBe(0);
});

test("parents, children and blockers in other queues are hidden too", async ({ admin }) => {
  const key = await admin.key("operator", patterns);
  const [foreign, own] = [crypto.randomUUID(), crypto.randomUUID()];
  const refusal = async () => (await failureOf(key.rpc.enqueue({ queue: "images", dependsOn: [foreign] }))).message;
  const beforeItExists = await refusal();
  await admin.rpc.enqueue({ id: foreign, queue: "pay" });
  expect(await refusal()).toBe(beforeItExists);
  const smuggled = [
    { id: foreign, queue: "pay" },
    { queue: "images", dependsOn: [foreign] },
  ];
  expect((await key.rpc.enqueueBatch({ jobs: smuggled })).results.map(({ error }) => error.code)).toEqual([
    "permission_denied",
    "permission_denied",
  ]);

  // A twin in another queue does not make the id ambiguous.
  await admin.rpc.enqueueBatch({ jobs: ["mail-eu", "pay"].map((queue) => ({ id: own, queue })) });
  const first = await key.rpc.enqueue({ queue: "images", dependsOn: [own] });
  const hidden = await admin.rpc.enqueue({ queue: "pay", dependsOn: [first.id] });
  const mixed = await admin.rpc.enqueue({ queue: "images", dependsOn: [foreign, first.id] });
  const last = await admin.rpc.enqueue({ queue: "images", dependsOn: [hidden.id] });
  await admin.rpc.enqueue({ queue: "pay", dependsOn: [first.id] });
  const reasonOf = async ({ id }) => (await key.job(id)).waiting.find(({ kind }) => kind === WaitKind.PARENT);
  expect(await reasonOf(mixed)).toMatchObject({
    blockers: [{ id: first.id }],
    message: expect.not.stringContaining(foreign),
  });
  expect(await reasonOf(last)).toMatchObject({ blockers: [], message: "it waits for 1 of its parents" });

  const relatives = ({ id }, relation, more) => key.jobs.listRelatives({ id, relation, pageSize: 1, ...more });
  expect(await relatives(mixed, Relation.PARENTS)).toMatchObject({ jobs: [{ id: first.id }], nextPageToken: "" });
  expect(await relatives(first, Relation.CHILDREN)).toMatchObject({ jobs: [{ id: mixed.id }], nextPageToken: "" });
  expect(await codeOf(relatives(hidden, Relation.PARENTS))).toBe("NotFound");
  expect(await codeOf(relatives(hidden, Relation.PARENTS, { queue: "pay" }))).toBe("PermissionDenied");
});
