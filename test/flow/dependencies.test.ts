import { randomBytes, randomUUID } from "node:crypto";
import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { Sweeper } from "../../src/flow/sweeper.ts";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { Relation } from "../../src/gen/leasewire/v1/job_service_pb.ts";
import { fatal, flowBroker, idsOf, test } from "../support/flow.ts";
import { ack, delay, json, ms, nack, release, times } from "../support/messages.ts";
import { failureOf, until } from "../support/world.ts";

const newIds = (count) => times(count, () => randomUUID());
const chain = (ids, fields) =>
  ids.map((id, index) => ({ id, dependsOn: ids.slice(Math.max(0, index - 1), index), ...fields }));
const errorsOf = async (broker, jobs) =>
  (await broker.rpc.enqueueBatch({ jobs })).results.map(({ error }) => error?.message);
const statesOf = (broker, ids) => Promise.all(ids.map(broker.stateOf));

test("a child waits for all its parents, in any queue and on any broker, and gets their exact results in order", async ({
  world,
  broker,
}) => {
  const [a, b, c, child] = newIds(4);
  await broker.add([
    { id: child, queue: "children", dependsOn: [c, a.toUpperCase(), b, a] },
    { id: a, type: "first" },
    { id: b },
    { id: c, queue: "other" },
  ]);
  const stream = await (await flowBroker(world)).stream({ queues: ["children"] });
  const parents = [...(await broker.takeNow()), ...(await broker.takeNow(1, ["other"]))];
  const exact = '{"z": 9007199254740993, "a": 1.10}';
  await broker.settle(ack(parents[0], exact));
  await broker.settle(ack(parents[1]));
  await until(() => broker.why(child)).toContain(`PARENT ${c} RUNNING`);
  expect(await broker.job(child)).toMatchObject({ state: JobState.BLOCKED, dependsOn: [c, a, b] });

  await broker.settle(ack(parents[2], Uint8Array.of(0, 255)));
  expect((await stream.jobs.next()).parents).toMatchObject([
    { id: c, queue: "other", result: { case: "resultBytes", value: Uint8Array.of(0, 255) } },
    { id: a, queue: "default", type: "first", result: { case: "resultJson", value: exact } },
    { id: b, result: { case: undefined }, resultOmitted: false },
  ]);
});

test("a child of a stored parent follows whatever state that is in", async ({ broker }) => {
  const parents = await broker.add(times(4, () => ({ queue: "parents" })));
  const leased = await broker.takeNow(4, ["parents"]);
  await broker.rpc.settle({ outcomes: [ack(leased[0], "1"), nack(leased[1], fatal)] });
  await broker.cancel(parents[2]);
  const children = await broker.add([
    ...parents.map((id) => ({ dependsOn: [id] })),
    { dependsOn: [parents[0]], start: delay(3_600_000) },
  ]);
  expect(await statesOf(broker, children)).toEqual(["READY", "BLOCKED", "CANCELLED", "BLOCKED", "SCHEDULED"]);
  expect(await broker.takeNow()).toMatchObject([{ id: children[0], parents: [{ result: { value: "1" } }] }]);
  await broker.settle(ack(leased[3]));
  expect(idsOf(await broker.pull({ maxJobs: 5 }))).toEqual([children[3]]);
});

test("children that are enqueued just as their parents are acked all run", async ({ world, broker }) => {
  const other = await flowBroker(world);
  await broker.add(times(150, () => ({ queue: "parents" })));
  const stream = await broker.stream({ capacity: 200 });
  for (const parent of await broker.takeNow(150, ["parents"])) {
    await Promise.all([other.add([{ dependsOn: [parent.id] }]), broker.settle(ack(parent))]);
  }
  await stream.jobs.take(150);
});

test("a dead parent shows as what blocks, and redriving it lets its child go on", async ({ broker }) => {
  const [slow, parent, child] = newIds(3);
  await broker.add([{ id: slow, queue: "slow" }, { id: parent }, { id: child, dependsOn: [slow, parent] }]);
  await broker.settle(nack((await broker.pull())[0], fatal));
  expect(await broker.why(child)).toContain(`PARENT ${parent} DEAD ${slow} READY`);
  expect((await broker.job(child)).waiting[0].message).toBe(
    `it waits for its parent ${parent}, which is dead, and for 1 more`,
  );

  await broker.redrive(parent);
  for (const queues of [["slow"], []]) await broker.settle(ack((await broker.pull({ queues }))[0]));
  const [job] = await broker.pull();
  await broker.settle(nack(job, fatal));
  await broker.redrive(child);
  expect(await broker.takeNow()).toMatchObject([{ id: child, parents: [{ id: slow }, { id: parent }] }]);
});

test("cancelling a parent cancels its descendants, which can be redriven in any order and cancelled again", async ({
  world,
  broker,
}) => {
  const ids = newIds(30);
  const [bystander] = await broker.add([{ queue: "other" }, ...chain(ids), { dependsOn: [ids[3], ids[7]] }]);
  const awaited = broker.finished(ids[29]);
  const [root] = await broker.pull();
  expect((await broker.cancel(root)).count).toBe(1n);
  expect((await awaited).state).toBe(JobState.CANCELLED);
  expect((await broker.jobs.listJobs({ filter: { state: JobState.CANCELLED } })).jobs).toHaveLength(31);
  expect(await broker.stateOf(bystander)).toBe("READY");
  await broker.settle(release(root));

  await broker.redrive(ids[2], ids[1]);
  await new Sweeper((await world.store()).database).sweep();
  expect(await broker.why(ids[1])).toContain(`PARENT ${ids[0]} CANCELLED`);
  await broker.redrive(ids[0]);
  expect(await statesOf(broker, ids.slice(0, 4))).toEqual(["READY", "BLOCKED", "BLOCKED", "CANCELLED"]);
  await broker.cancel(ids[0]);
  expect(await statesOf(broker, ids.slice(0, 3))).toEqual(["CANCELLED", "CANCELLED", "CANCELLED"]);
});

test.for(["delete", "purge", "deleteQueue"])(
  "a parent that goes by %s has its child cancelled",
  async (how, { broker }) => {
    const [parent] = await broker.add([{ queue: "parents" }]);
    const [child] = await broker.add([{ dependsOn: [parent] }]);
    if (how === "delete") await broker.remove(parent);
    else await broker.queues[how === "purge" ? "purgeQueue" : how]({ queue: "parents", force: true });
    expect(await broker.stateOf(child)).toBe("CANCELLED");
    await broker.redrive(child);
    expect(await broker.why(child)).toContain(`PARENT ${parent} UNSPECIFIED`);
  },
);

test("a graph is stored whole or not at all, beside jobs that have no part in it", async ({ world, broker }) => {
  const [a, b, c, d] = newIds(4);
  const errors = await errorsOf(broker, [
    { id: a },
    { id: b, dependsOn: [a], body: json("{") },
    { id: c, dependsOn: [a] },
    ...chain([d, randomUUID()]),
    {},
  ]);
  const collateral = expect.stringMatching(/^job 1 of the same graph was refused: payload_json is not JSON/);
  expect(errors).toEqual([
    collateral,
    expect.stringMatching(/^payload_json/),
    collateral,
    undefined,
    undefined,
    undefined,
  ]);
  expect(await world.sql("SELECT FROM job")).toHaveLength(3);
});

test("cycles are refused, also those that run through an ordering key", async ({ world, broker }) => {
  const [a, b, c] = newIds(3);
  for (const jobs of [
    [{ id: a, dependsOn: [a] }],
    [{ id: a, dependsOn: [c] }, { id: b, dependsOn: [a] }, { id: c, dependsOn: [b] }, { dependsOn: [c] }],
    [
      { id: a, orderingKey: "k", dependsOn: [b] },
      { id: b, orderingKey: "k" },
    ],
  ]) {
    expect(await errorsOf(broker, jobs)).toEqual(jobs.map(() => expect.stringContaining("depends_on makes a cycle")));
  }
  const throughRepeat = [
    { id: a, uniqueKey: "u", dependsOn: [b] },
    { id: b, uniqueKey: "u" },
  ];
  expect((await failureOf(errorsOf(broker, throughRepeat))).rawMessage).toContain("makes a cycle");
  expect(await world.sql("SELECT FROM job")).toEqual([]);
});

test("a parent that is missing, malformed, ambiguous or one too many is refused by name", async ({ broker }) => {
  const [twice, missing] = newIds(2);
  await broker.add([
    { id: twice, queue: "a" },
    { id: twice, queue: "b" },
  ]);
  for (const [dependsOn, code, message] of [
    [[missing], Code.FailedPrecondition, `depends_on names ${missing}, and there is no such job`],
    [[""], Code.InvalidArgument, "is not a UUID"],
    [[twice], Code.FailedPrecondition, "several queues"],
    [newIds(1001), Code.InvalidArgument, "depends_on has 1001 entries; the limit is 1000"],
  ]) {
    const error = await failureOf(broker.rpc.enqueue({ dependsOn }));
    expect([error.code, error.rawMessage]).toEqual([code, expect.stringContaining(message)]);
  }
  const [child] = await broker.add([{ queue: "b", dependsOn: [twice] }]);
  expect((await broker.job(child)).waiting[0].blockers).toMatchObject([{ id: twice, queue: "b" }]);
});

test("a graph can be sent again, and a parent that is a repeat stands for the first job", async ({ world, broker }) => {
  const graph = chain(newIds(2), { queue: "again" });
  await broker.add(graph);
  expect((await broker.rpc.enqueueBatch({ jobs: graph })).results).toMatchObject([
    { duplicate: true },
    { duplicate: true },
  ]);
  await broker.remove(graph[0]);
  expect(await broker.rpc.enqueue(graph[1])).toMatchObject({ duplicate: true });
  expect(await world.sql("SELECT FROM leasewire_dependency")).toHaveLength(1);

  const [first] = await broker.add([{ idempotencyKey: "once" }]);
  const repeat = randomUUID();
  const [, child] = await broker.add([{ id: repeat, idempotencyKey: "once" }, { dependsOn: [repeat] }]);
  await broker.settle(ack((await broker.pull())[0], "7"));
  expect(await broker.pull()).toMatchObject([{ id: child, parents: [{ id: first, result: { value: "7" } }] }]);
});

test("a parent that is redriven gets its key before the child that shares it", async ({ broker }) => {
  const ids = await broker.add(chain(newIds(2), { orderingKey: "k" }));
  await broker.settle(nack((await broker.pull())[0], fatal));
  ids.push(...(await broker.add([{ orderingKey: "k" }])));
  expect(await broker.takeNow()).toEqual([]);
  await broker.redrive(ids[0]);
  for (const id of ids) {
    const jobs = await broker.pull({ maxJobs: 3 });
    expect(idsOf(jobs)).toEqual([id]);
    await broker.settle(ack(jobs[0]));
  }
});

test.for([{ retention: ms(1000) }, { deleteOnAck: true }])(
  "with %o, a parent is kept until its children have succeeded",
  async (settings, { world, broker }) => {
    await broker.set(settings, "parents");
    const [parent, childless] = await broker.add(times(2, () => ({ queue: "parents" })));
    const [child] = await broker.add([{ dependsOn: [parent] }]);
    const result = JSON.stringify(randomBytes(50_000).toString("hex"));
    await broker.rpc.settle({ outcomes: (await broker.takeNow(2, ["parents"])).map((job) => ack(job, result)) });
    const [boss, sweeper] = [await world.boss(), new Sweeper((await world.store()).database)];
    const keptAfterUpkeep = async () => {
      await sweeper.sweep();
      await world.sql("UPDATE job SET completed_on = completed_on - interval '1 minute' WHERE name = 'parents'");
      await world.supervise(boss);
      return idsOf(await world.sql("SELECT id FROM job WHERE id = ANY($1)", [[parent, childless]]));
    };
    await broker.settle(nack((await broker.pull())[0], fatal));
    expect(await keptAfterUpkeep()).toEqual([parent]);

    await broker.redrive(child);
    const [job] = await broker.pull();
    expect(job.parents[0].result.value).toBe(result);
    await broker.settle(ack(job));
    expect(await keptAfterUpkeep()).toEqual([]);
    await broker.remove(child);
    await sweeper.sweep();
    expect(await world.sql("SELECT FROM leasewire_dependency")).toEqual([]);
  },
);

test("a dead parent whose children have gone never ages out, and a new job with a child's id is no child", async ({
  world,
  broker,
}) => {
  const [parent, child] = await broker.add(chain(newIds(2)));
  await broker.settle(nack((await broker.pull())[0], fatal));
  await broker.remove(child);
  await broker.add([{ id: child, orderingKey: "k" }]);
  expect(await broker.takeNow()).toMatchObject([{ id: child, parents: [] }]);
  await new Sweeper((await world.store()).database).sweep();
  expect(await world.sql("SELECT deletion_seconds FROM job WHERE id = $1", [parent])).toEqual([
    { deletion_seconds: 0 },
  ]);
});

test("results that do not fit in a message are left out, and many children of large results all arrive", async ({
  broker,
}) => {
  const parents = await broker.add(times(5, () => ({ queue: "parents" })));
  const children = await broker.add(times(12, () => ({ dependsOn: parents })));
  for (const job of await broker.takeNow(5, ["parents"])) await broker.settle(ack(job, randomBytes(2 ** 20)));
  const stream = await broker.stream({ capacity: 12 });
  const jobs = await stream.jobs.take(12);
  expect(idsOf(jobs).sort()).toEqual(children);
  for (const job of jobs) {
    expect(job.attempt).toBe(1);
    expect(job.parents.map(({ result, resultOmitted }) => resultOmitted || result.value.length)).toEqual([
      2 ** 20,
      2 ** 20,
      2 ** 20,
      true,
      true,
    ]);
  }
});

test("a wide graph runs, and its relatives are listed page by page", async ({ broker }) => {
  const [root, join] = newIds(2);
  const middle = newIds(2500);
  await broker.add([
    { id: root },
    ...middle.map((id) => ({ id, dependsOn: [root] })),
    { id: join, dependsOn: middle.slice(0, 1000) },
  ]);
  const list = async (id, relation) => {
    const ids = [];
    for (let pageToken; pageToken !== ""; ) {
      const page = await broker.jobs.listRelatives({ id, relation, pageSize: 400, pageToken });
      ids.push(...idsOf(page.jobs));
      pageToken = page.nextPageToken;
    }
    return ids;
  };
  expect(await list(root, Relation.CHILDREN)).toEqual(middle.toSorted());
  expect(await list(join, Relation.PARENTS)).toEqual(middle.slice(0, 1000));

  const seen = [];
  while (seen.length < 2502) {
    const jobs = await broker.pull({ maxJobs: 1000 });
    for (const job of jobs) expect(job.parents.filter(({ id }) => !seen.includes(id))).toEqual([]);
    seen.push(...idsOf(jobs));
    await broker.rpc.settle({ outcomes: jobs.map((job) => ack(job)) });
  }
  expect(new Set(seen).size).toBe(2502);
});
