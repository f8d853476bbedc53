import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { WorkerState } from "../../src/gen/leasewire/v1/fleet_pb.ts";
import { pruneBrokers } from "../../src/store/fleet/fleet.ts";
import { Inbox } from "../support/inbox.ts";
import { ack, ms, timeOf, times } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

const workersOf = async (broker, request = {}) => (await broker.fleet.listWorkers(request)).workers;

test("pages of workers leave out no stream, even of those that share an id and a connection", async ({ broker }) => {
  for (const host of ["x", "y", "z"]) await broker.stream({ workerId: "twin", host });
  await until(() => workersOf(broker)).toHaveLength(3);
  expect(new Set((await workersOf(broker)).map(({ address }) => address)).size).toBe(1);
  const hosts = [];
  let pageToken = "";
  do {
    const page = await broker.fleet.listWorkers({ pageSize: 1, pageToken });
    hosts.push(...page.workers.map(({ host }) => host));
    pageToken = page.nextPageToken;
  } while (pageToken);
  expect(hosts).toEqual(["x", "y", "z"]);
});

test("any broker lists the workers and brokers of all, and those that have gone drop out", async ({
  world,
  broker,
}) => {
  const other = await world.brokerProcess();
  const { id } = await other.rpc.enqueue({ queue: "q" });
  const hello = { workerId: "a", queues: ["q"], host: "box", labels: { zone: "1" }, sdkVersion: "test/1", capacity: 3 };
  const stream = await other.stream(hello);
  await broker.pull({ workerId: "b", wait: ms(0) });
  await until(() => workersOf(broker)).toMatchObject([
    {
      id: "a",
      state: WorkerState.ACTIVE,
      host: "box",
      labels: { zone: "1" },
      sdkVersion: "test/1",
      capacity: 3,
      running: 1,
      jobs: [{ id, queue: "q" }],
    },
    { id: "b", state: WorkerState.POLLING, queues: ["default"] },
  ]);
  const [worker] = await workersOf(broker, { queue: "q" });
  expect([worker.brokerId, worker.address]).toEqual([
    stream.welcome.brokerId,
    expect.stringMatching(/^127\.0\.0\.1:\d+$/),
  ]);
  await stream.roundTrip();
  await until(
    async () => timeOf((await workersOf(broker))[0].lastHeartbeatAt) - timeOf(worker.lastHeartbeatAt),
  ).toBeGreaterThan(20);
  const { nextPageToken: pageToken } = await broker.fleet.listWorkers({ pageSize: 1 });
  expect(await workersOf(broker, { pageToken })).toMatchObject([{ id: "b" }]);
  const brokers = async () => (await broker.fleet.listBrokers({})).brokers;
  expect(await brokers()).toMatchObject([broker, other].map(({ url }) => ({ address: url, role: "all", workers: 1 })));

  await other.child.kill("SIGKILL");
  await world.sql("UPDATE leasewire_broker SET seen_at = seen_at - interval '15 s' WHERE id = $1", [worker.brokerId]);
  expect([await workersOf(broker), await brokers()]).toMatchObject([[{ id: "b" }], [{ address: broker.url }]]);
  await pruneBrokers((await world.store()).database);
  await broker.stop();
  expect(await world.sql("SELECT FROM leasewire_broker")).toEqual([]);
});

test("an SDK worker is drained, resized and stopped from another broker", async ({ world, broker }) => {
  const other = await world.broker();
  const started = new Inbox();
  const worker = world.worker({ url: other.url, id: "w", concurrency: 1, handler: () => new Promise(started.push) });
  await broker.rpc.enqueueBatch({ jobs: times(5, () => ({})) });
  const finishFirst = await started.next();
  await until(() => workersOf(broker)).toHaveLength(1);

  await broker.fleet.drainWorker({ workerId: "w" });
  await until(() => workersOf(broker)).toMatchObject([{ state: WorkerState.DRAINING, running: 1 }]);
  finishFirst();
  await until(() => workersOf(broker)).toMatchObject([{ running: 0 }]);
  expect(started.all).toHaveLength(1);

  await broker.fleet.resizeWorker({ workerId: "w", capacity: 3 });
  const finishes = await started.take(3);
  await broker.fleet.stopWorker({ workerId: "w" });
  await until(() => workersOf(broker)).toMatchObject([{ state: WorkerState.DRAINING, running: 3 }]);
  for (const finish of finishes) finish();
  await worker.running;
  expect(await world.sql("SELECT FROM job WHERE state = 'completed'")).toHaveLength(4);
  await until(() => workersOf(broker)).toEqual([]);
  expect((await failureOf(broker.fleet.stopWorker({ workerId: "w" }))).code).toBe(Code.NotFound);
});

test("a worker that ignores a resize never gets more than it said it can take", async ({ world, broker }) => {
  const stream = await broker.stream({ capacity: 2 });
  await until(() => workersOf(broker)).toHaveLength(1);
  await broker.fleet.resizeWorker({ workerId: "streamer", capacity: 50 });
  expect((await stream.next("resize")).capacity).toBe(50);
  await broker.rpc.enqueueBatch({ jobs: times(10, () => ({})) });
  await stream.settle(ack(await stream.jobs.next()));
  await stream.jobs.take(2);
  expect(await world.sql("SELECT FROM job WHERE state = 'active'")).toHaveLength(2);
});
