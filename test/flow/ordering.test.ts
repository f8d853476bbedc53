import { expect } from "vitest";
import { fatal, flowBroker, idsOf, test } from "../support/flow.ts";
import { ack, delay, ms, nack, release, times } from "../support/messages.ts";
import { failureOf, until } from "../support/world.ts";

const keyed = (count, fields) => times(count, () => ({ orderingKey: "k", ...fields }));

/** Acks jobs as they come, one at a time, and checks that nothing else could start beside each. */
async function runSerially(broker, count) {
  const order = [];
  while (order.length < count) {
    const [job, ...others] = await broker.pull({ maxJobs: 10 });
    expect([...others, ...(await broker.takeNow())]).toEqual([]);
    order.push(job.id);
    await broker.settle(ack(job));
  }
  return order;
}

test("a key's jobs run one at a time in enqueue order, whatever their ids, priorities and brokers", async ({
  world,
  broker,
}) => {
  const other = await flowBroker(world);
  const ids = [];
  for (const through of [broker, other, broker]) {
    ids.push(...(await through.add(times(4, (n) => ({ orderingKey: "k", priority: n, id: crypto.randomUUID() })))));
  }
  expect([await broker.stateOf(ids[0]), await broker.stateOf(ids[1])]).toEqual(["READY", "BLOCKED"]);
  expect(await runSerially(other, 12)).toEqual(ids);
  await until(() => world.sql("SELECT FROM leasewire_ordering UNION ALL SELECT FROM leasewire_notice")).toEqual([]);
});

test("other keys, other queues and jobs with no key go on beside it", async ({ broker }) => {
  const ids = await broker.add([...keyed(2), {}, { orderingKey: "l" }, { orderingKey: "k", queue: "other" }, {}]);
  const jobs = [...(await broker.takeNow()), ...(await broker.takeNow(5, ["other"]))];
  expect(idsOf(jobs).sort()).toEqual(ids.filter((_, index) => index !== 1));
  expect(jobs.find(({ id }) => id === ids[3]).orderingKey).toBe("l");
  expect(await broker.why(ids[1])).toContain(`ORDERING_KEY ${ids[0]} RUNNING`);
});

test("a job keeps its key through a delay, a retry, a snooze and an expired lease", async ({ broker }) => {
  const [first, second] = await broker.add([
    { orderingKey: "k", start: delay(200), leaseDuration: ms(1000), retry: { initialBackoff: ms(50) } },
    { orderingKey: "k" },
  ]);
  for (const outcome of [
    (job) => nack(job, { retryAfter: ms(200) }),
    (job) => release(job, { delay: ms(200) }),
    undefined,
  ]) {
    const jobs = await broker.pull({ maxJobs: 2 });
    expect(idsOf(jobs)).toEqual([first]);
    if (outcome) await broker.settle(outcome(jobs[0]));
  }
  expect(await runSerially(broker, 2)).toEqual([first, second]);
});

test("a dead, cancelled or deleted job lets its key go, and a redriven one takes its old place", async ({ broker }) => {
  const ids = await broker.add(keyed(7));
  await broker.settle(nack((await broker.pull())[0], fatal));
  await until(() => broker.stateOf(ids[1])).toBe("READY");
  await broker.cancel(ids[1], ids[5]);
  await broker.remove(ids[2]);
  const [running] = await broker.pull();
  expect(running.id).toBe(ids[3]);

  await broker.redrive(ids[5], ids[1], ids[0]);
  expect(await broker.takeNow()).toEqual([]);
  await broker.settle(ack(running));
  expect(await runSerially(broker, 5)).toEqual([0, 1, 4, 5, 6].map((index) => ids[index]));
});

test("a running job that is cancelled keeps its key until its worker has stopped, even if it is redriven", async ({
  broker,
}) => {
  const ids = await broker.add(keyed(2));
  const [job] = await broker.pull();
  await broker.cancel(job);
  expect(await broker.why(ids[1])).toContain(`ORDERING_KEY ${job.id} CANCELLED`);
  await broker.redrive(job);
  expect(await broker.takeNow()).toEqual([]);
  await broker.settle(release(job));
  expect(await runSerially(broker, 2)).toEqual(ids);
});

test("a queue can have dead and cancelled jobs hold their keys, until they succeed or go or it is told otherwise", async ({
  broker,
}) => {
  await broker.set({ holdKeyOnFailure: true });
  const ids = await broker.add(keyed(6));
  await broker.cancel(ids[2]);
  await broker.settle(nack((await broker.pull())[0], fatal));
  // An enqueue waits for all the notices before it.
  const [last] = await broker.add(keyed(1));
  expect([await broker.takeNow(), await broker.why(last)]).toEqual([
    [],
    expect.arrayContaining([`ORDERING_KEY ${ids[0]} DEAD`]),
  ]);

  await broker.redrive(ids[0]);
  expect(await runSerially(broker, 2)).toEqual(ids.slice(0, 2));
  await broker.add(keyed(1));
  expect([await broker.takeNow(), await broker.why(ids[3])]).toEqual([
    [],
    expect.arrayContaining([`ORDERING_KEY ${ids[2]} CANCELLED`]),
  ]);
  await broker.remove(ids[2]);
  const [job] = await broker.pull();
  expect(job.id).toBe(ids[3]);

  await broker.settle(nack(job, fatal));
  await broker.add(keyed(1));
  await broker.set({ holdKeyOnFailure: false });
  expect(idsOf(await broker.takeNow())).toEqual([ids[4]]);
});

test("keys work on a queue that deletes on ack, takes turns and limits groups, with idempotency keys", async ({
  broker,
}) => {
  await broker.set({ deleteOnAck: true, fair: true, groupConcurrencyLimit: 1 });
  const ids = await broker.add(
    times(6, (n) => ({ orderingKey: "k", group: `g${n % 2}`, idempotencyKey: `i${n % 4}` })),
  );
  expect(ids.slice(4)).toEqual(ids.slice(0, 2));
  expect(await runSerially(broker, 4)).toEqual(ids.slice(0, 4));
});

test("an open transaction that enqueues on a key holds nobody up, and its job waits for the one that runs", async ({
  world,
  broker,
}) => {
  const ids = await broker.add(keyed(1));
  const connection = await world.connection();
  await connection.query("BEGIN");
  const { rows } = await connection.query("SELECT enqueue(ordering_key => 'k') AS id FROM generate_series(1, 2)");
  const later = await broker.add(keyed(2));
  expect(await runSerially(broker, 1)).toEqual(ids);
  const [running] = await broker.pull();
  await connection.query("COMMIT");
  await until(() => world.sql("SELECT FROM leasewire_notice")).toEqual([]);
  expect(await broker.takeNow()).toEqual([]);
  await broker.settle(ack(running));
  expect([running.id, ...(await runSerially(broker, 3))]).toEqual([later[0], ...idsOf(rows), later[1]]);
});

test("a job that is parked stays so when it gets its key, and is not let go by its time before it has", async ({
  world,
  broker,
}) => {
  const ids = await broker.add(keyed(2, { start: delay(3_600_000) }));
  expect(await world.sql("SELECT FROM job WHERE blocked")).toHaveLength(2);
  await broker.jobs.runJobsNow({ selection: { ids } });
  expect(await runSerially(broker, 2)).toEqual(ids);
});

test("a key moves on after a crash that left only a notice, and after pg-boss took its holder away", async ({
  world,
}) => {
  const first = await flowBroker(world);
  const ids = await first.add(keyed(2));
  await first.stop();
  const [{ id }] = await world.sql("SELECT enqueue(ordering_key => 'l') AS id");
  await (await world.boss()).deleteJob("default", ids[0]);
  const stream = await (await flowBroker(world)).stream({ capacity: 5 });
  expect(idsOf(await stream.jobs.take(2)).sort()).toEqual([ids[1], id].sort());
});

test("a schedule's job may have no ordering key and no parents", async ({ broker }) => {
  for (const job of [{ orderingKey: "k" }, { dependsOn: [crypto.randomUUID()] }]) {
    const error = await failureOf(broker.schedules.setSchedule({ name: "s", cron: "@daily", job }));
    expect(error.rawMessage).toContain("a key, parents");
  }
});
