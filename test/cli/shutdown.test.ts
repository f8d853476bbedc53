import { existsSync } from "node:fs";
import { join } from "node:path";
import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { DrainReason, SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { ack, times } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

test("with 100 streams open, it turns unready, drains, commits outcomes, and exits within its grace", async ({
  world,
}) => {
  const broker = await world.brokerProcess(["--shutdown-grace", "4s"]);
  const streams = await Promise.all(times(100, (n) => world.connect(broker.url).stream({ workerId: `w${n}` })));
  await broker.rpc.enqueueBatch({ jobs: times(150, () => ({})) });
  const jobs = await Promise.all(streams.map((stream) => stream.jobs.next()));
  const awaiting = failureOf(broker.finished(jobs[99].id));
  const pulling = broker.pull({ queues: ["idle"] });
  await until(() => world.sql("SELECT FROM queue WHERE name = 'idle'")).toHaveLength(1);
  await broker.pull({ queues: ["idle"], wait: undefined });

  const signalledAt = performance.now();
  const exited = broker.child.kill("SIGTERM");
  for (const stream of streams) expect((await stream.next("drain")).reason).toBe(DrainReason.BROKER_LEAVING);
  expect((await fetch(`${broker.url}/readyz`)).status).toBe(503);
  expect([await pulling, (await awaiting).code]).toEqual([[], Code.Unavailable]);
  expect((await failureOf(broker.pull())).code).toBe(Code.Unavailable);
  // Half of the workers finish. The others never answer.
  const receipts = await Promise.all(streams.slice(0, 50).map((stream, n) => stream.settle(ack(jobs[n]))));
  expect(new Set(receipts.map(({ status }) => status))).toEqual(new Set([SettleStatus.ACCEPTED]));

  expect((await exited).code).toBe(0);
  expect(performance.now() - signalledAt).toBeLessThan(4000);
  for (const stream of streams)
    expect((await stream.ended).rawMessage).toBe("the broker is shutting down; connect again");
  expect(await world.sql("SELECT state, count(*)::int FROM job GROUP BY 1 ORDER BY 1")).toEqual(
    ["created", "active", "completed"].map((state) => ({ state, count: 50 })),
  );
});

test("Ctrl-C reaches the whole process group, and the embedded Postgres still stops last", async ({ world }) => {
  const start = (dataDir) => world.brokerProcess(["--data-dir", dataDir], { isEmbedded: true, detached: true });
  const dataDir = world.folder();
  const broker = await start(dataDir);
  const { id } = await broker.rpc.enqueue({});
  const stream = await broker.stream();
  const job = await stream.jobs.next();
  process.kill(-broker.child.process.pid, "SIGINT");
  await stream.next("drain");
  expect((await stream.settle(ack(job))).status).toBe(SettleStatus.ACCEPTED);
  expect((await broker.child.exited).code).toBe(0);
  expect((await (await start(dataDir)).job(id)).state).toBe(JobState.SUCCEEDED);
});

test("a second signal forces, and leaves no Postgres behind", async ({ world }) => {
  const dataDir = world.folder();
  const broker = await world.brokerProcess(["--data-dir", dataDir, "--shutdown-grace", "1h"], { isEmbedded: true });
  await broker.rpc.enqueue({});
  const stream = await broker.stream();
  await stream.jobs.next();
  broker.child.kill("SIGINT");
  await stream.next("drain");
  expect((await broker.child.kill("SIGINT")).code).toBe(130);
  await until(() => existsSync(join(dataDir, "postgres", "postmaster.pid"))).toBe(false);
});

test("it exits within its grace while the database is silent", async ({ world }) => {
  const proxy = await world.proxy(world.databaseUrl);
  const broker = await world.brokerProcess(["--database-url", proxy.url, "--shutdown-grace", "2s"]);
  const swallowed = Promise.withResolvers();
  proxy.onData = () => swallowed.resolve() ?? false;
  await swallowed.promise;
  const signalledAt = performance.now();
  expect(await broker.child.kill()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("the shutdown grace ran out"),
  });
  expect(performance.now() - signalledAt).toBeLessThan(2000);
});

test.for([
  ["SIGTERM to npm alone", (pid) => process.kill(pid, "SIGTERM")],
  ["a Ctrl-C, which arrives twice,", (pid) => process.kill(-pid, "SIGINT")],
])("under npm start, %s drains the broker", async ([, signal], { world }) => {
  const env = { DATABASE_URL: world.databaseUrl, LEASEWIRE_SCHEMA: world.schema };
  const npm = world.spawn("npm", ["start", "--silent", "--", "--port", "0"], { env, detached: true });
  await npm.stdout.next((line) => line.includes("listens on"));
  signal(npm.process.pid);
  expect((await npm.exited).stderr).toContain("broker stopped");
});
