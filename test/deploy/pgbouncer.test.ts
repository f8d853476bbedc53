import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { accountFor } from "../../src/store/embedded/account.ts";
import { freePort } from "../../src/store/embedded/postmaster.ts";
import { codeOf, securedBroker, watch } from "../auth/secured.ts";
import { ack, json, ms, nack, times } from "../support/messages.ts";
import { requireCommand } from "../support/toolchain.ts";
import { test, until } from "../support/world.ts";
import { adapt, printed } from "./manual.ts";

const polls = ({ msg }) => msg.includes("passes on no notifications");

/** PgBouncer in front of the tests' Postgres, with the manual's settings but for these changes. */
async function startPooler(context, world, changes = {}) {
  requireCommand(context, "pgbouncer");
  const [dir, port, url] = [world.folder(), await freePort(), new URL(world.databaseUrl)];
  writeFileSync(join(dir, "users"), `"${decodeURIComponent(url.username)}" "${decodeURIComponent(url.password)}"\n`);
  const settings = [
    adapt(printed("ini"), changes),
    `listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =`,
    `auth_type = scram-sha-256\nauth_file = ${dir}/users`,
    // Each transaction gets another connection than the last, so nothing that rests on a session passes by luck.
    "server_round_robin = 1",
    `[databases]\n* = host=${url.hostname} port=${url.port || 5432}`,
  ];
  writeFileSync(join(dir, "pgbouncer.ini"), `${settings.join("\n")}\n`);
  // It refuses to run as root.
  const { uid, gid } = accountFor(undefined) ?? {};
  const pooler = world.spawn("pgbouncer", [join(dir, "pgbouncer.ini")], { uid, gid });
  await pooler.stderr.next((line) => line.includes("process up"));
  url.port = String(port);
  return { databaseUrl: url.href, warnings: () => pooler.stderr.all.filter((line) => / (WARNING|ERROR) /.test(line)) };
}

test("more brokers than the pooler has connections migrate a new schema together", async ({ world, task, skip }) => {
  const { databaseUrl } = await startPooler({ task, skip }, world, { "size = 20": "size = 2" });
  const [first, , third] = await Promise.all(times(3, () => world.broker({ databaseUrl })));
  const { id } = await first.rpc.enqueue({});
  expect(await third.pull()).toMatchObject([{ id }]);
});

test("jobs, flow control, schedules and access work across brokers in transaction mode", async ({
  world,
  task,
  skip,
}) => {
  const { databaseUrl, warnings } = await startPooler({ task, skip }, world);
  const flags = { databaseUrl, pollInterval: "100ms" };
  const [one, other] = await Promise.all(times(2, () => securedBroker(world, flags)));
  await one.schedules.setSchedule({ name: "tick", cron: "* * * * * *", job: { queue: "ticks" } });
  const stream = await other.stream({ capacity: 10 });
  const run = async (job) => stream.settle(ack(await stream.jobs.next(({ id }) => id === job.id), "1"));

  const retried = await one.rpc.enqueue({ body: json("1.10"), retry: { initialBackoff: ms(10) } });
  await stream.settle(nack(await stream.jobs.next()));
  await run(retried);
  expect(await one.finished(retried.id)).toMatchObject({ attempt: 2, payload: json("1.10") });

  const [{ id: fromSql }] = await world.sql("SELECT enqueue('default', '{}') AS id");
  const cancelled = await stream.jobs.next(({ id }) => id === fromSql);
  await one.jobs.cancelJobs({ selection: { ids: [fromSql] } });
  expect(await stream.revocations.next()).toMatchObject({ leaseToken: cancelled.leaseToken });

  const first = await one.rpc.enqueue({ orderingKey: "k" });
  const second = await other.rpc.enqueue({ orderingKey: "k" });
  const child = await one.rpc.enqueue({ dependsOn: [second.id] });
  for (const job of [first, second, child]) {
    if (job !== child) expect((await one.job(job === first ? second.id : child.id)).state).toBe(JobState.BLOCKED);
    await run(job);
  }

  await one.queues.updateQueue({ queue: "limited", settings: { concurrencyLimit: 3, groupConcurrencyLimit: 2 } });
  await one.rpc.enqueueBatch({ jobs: times(10, (index) => ({ queue: "limited", group: `g${index % 2}` })) });
  const take = (broker) => broker.pull({ queues: ["limited"], maxJobs: 10, wait: ms(500) });
  expect((await Promise.all([take(one), take(other)])).flat()).toHaveLength(3);

  const [tick] = await other.pull({ queues: ["ticks"] });
  expect((await one.job(tick.id)).schedule).toBe("tick");

  const viewer = await one.key("viewer");
  const { ended } = await watch(other.as(viewer.token));
  await one.keys.revokeKey({ id: viewer.id });
  await ended;
  expect(await codeOf(other.as(viewer.token).queues.listQueues({}))).toBe("Unauthenticated");

  // A LISTEN that stayed on a shared connection would make PgBouncer warn at every signal, not only at the two probes.
  expect(warnings().length, warnings().join("\n")).toBeLessThanOrEqual(2);
  expect(world.logs.all.filter(polls)).toHaveLength(2);
});

test("in session mode, a signal wakes another broker", async ({ world, task, skip }) => {
  const { databaseUrl } = await startPooler({ task, skip }, world, { "= transaction": "= session" });
  // The poll comes after the test's time is up.
  const flags = { databaseUrl, pollInterval: "1m", databasePoolSize: "4" };
  const [one, other] = [await world.broker(flags), await world.broker(flags)];
  const stream = await other.stream();
  await until(async () => (await one.fleet.listWorkers({})).workers).toHaveLength(1);
  const { id } = await one.rpc.enqueue({});
  expect(await stream.jobs.next()).toMatchObject({ id });
  expect(world.logs.all.filter(polls)).toEqual([]);
});
