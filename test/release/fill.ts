// Puts one of everything into a database, for a release's dump. upgrade.test.ts finds the jobs by these names in the
// dumps of all releases, so add to this and do not rename.

import { Role } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { MissedRuns } from "../../src/gen/leasewire/v1/schedule_pb.ts";
import { password } from "../auth/secured.ts";
import { ack, bytes, delay, json, ms, nack } from "../support/messages.ts";
import { until } from "../support/world.ts";

export const hourMs = 3_600_000;
export const dayMs = 24 * hourMs;

/** jsonb would change or refuse each part of this. */
export const oddJson = String.raw`{"z": 1.10,  "a": 9007199254740993, "a": 1e400, "nul": "\u0000", "half": "\ud800", "é": "🙂 '\\"}`;
export const allBytes = Uint8Array.from({ length: 256 }, (_, index) => index);

/** Returns the ids of the jobs, and the secrets that the clients were left with. */
export async function fill(broker, boss, sql) {
  const ids = {};
  const add = async (name, job = {}) => {
    ids[name] = (await broker.rpc.enqueue({ queue: name, ...job })).id;
  };
  const start = async (name, job = {}) => {
    await add(name, job);
    return (await broker.pull({ queues: [job.queue ?? name] }))[0];
  };
  const report = (lease, checkpoint) => {
    const progress = { fraction: 0.25, message: "a quarter" };
    return broker.rpc.heartbeat({
      renewals: [{ leaseToken: lease.leaseToken, progress, checkpoint, logLines: ["one", "two"] }],
    });
  };

  await broker.config.updateDefaults({ settings: { retry: { maxAttempts: 7 } } });
  const settings = {
    retry: { maxAttempts: 3, initialBackoff: ms(1500), maxBackoff: ms(hourMs), multiplier: 3 },
    leaseDuration: ms(hourMs),
    timeout: ms(2 * hourMs),
    retention: ms(30 * dayMs),
    concurrencyLimit: 10,
    rateLimit: { starts: 100, interval: ms(60_000) },
    groupConcurrencyLimit: 1,
    groupOverrides: { large: 2 },
    fair: true,
    holdKeyOnFailure: true,
  };
  await broker.queues.updateQueue({ queue: "groups", settings });

  const metadata = { tenant: "acme", note: "é 🙂" };
  await add("json", { queue: "ready", type: "greet", body: json(oddJson), metadata, idempotencyKey: "once" });
  await add("bytes", { queue: "ready", body: bytes(allBytes), uniqueKey: "alone", timeout: ms(hourMs) });
  await add("urgent", { queue: "ready", priority: 5 });
  await add("scheduled", { start: delay(30 * dayMs) });
  await add("parked", { start: delay(50 * 365 * dayMs) });
  await add("paused");
  await broker.queues.pauseQueue({ queue: "paused" });
  await add("cancelled");
  await broker.jobs.cancelJobs({ selection: { ids: [ids.cancelled] } });
  await broker.settle(ack(await start("succeeded"), oddJson));
  await broker.settle(ack(await start("succeededBytes"), allBytes));
  await broker.settle(nack(await start("dead", { body: json("1.0") }), { error: "no address", permanent: true }));

  const retrying = await start("retrying");
  await report(retrying, { case: "checkpointBytes", value: allBytes });
  await broker.settle(nack(retrying, { error: "try later", retryAfter: ms(dayMs) }));

  const running = await start("running", { leaseDuration: ms(hourMs) });
  await add("child", { dependsOn: [ids.succeeded, ids.running] });
  for (const name of ["first", "second"]) await add(name, { queue: "ordered", orderingKey: "account-1" });
  for (const group of ["small", "large"]) {
    for (const number of [1, 2, 3]) await add(`${group}${number}`, { queue: "groups", group });
  }
  await broker.pull({ queues: ["groups"] });
  await until(async () => (await broker.job(ids.first)).state).toBe(JobState.READY);

  await boss.createQueue("plain");
  ids.plain = await boss.send("plain", { from: "pg-boss" });
  [{ id: ids.sql }] = await sql(`SELECT leasewire.enqueue('sql', '{"b": 1.10, "a": 2}') AS id`);

  const job = { queue: "reports", type: "report", body: json(oddJson) };
  await broker.schedules.setSchedule({
    name: "held",
    cron: "30 2 * * 1",
    timeZone: "Europe/Berlin",
    missedRuns: MissedRuns.ONCE,
    job,
  });
  await broker.schedules.pauseSchedule({ name: "held" });
  await broker.schedules.setSchedule({ name: "tick", cron: "* * * * * *", job: { ...job, queue: "ticks" } });

  const keys = {
    worker: await broker.key("worker", ["running", "abandoned"]),
    expiring: await broker.key("viewer", [], { expiry: { case: "expiresIn", value: ms(90 * dayMs) } }),
    revoked: await broker.key("operator"),
  };
  await broker.keys.revokeKey({ id: keys.revoked.id });
  for (const username of ["ada", "gone"]) await broker.users.createUser({ username, password, role: Role.OPERATOR });
  await broker.users.updateUser({ username: "gone", disabled: true });
  const { tokens } = await broker.login("ada");
  await until(async () => (await broker.audit.listAuditEntries({ actor: "ada" })).entries).toHaveLength(1);

  // Last, so that the broker stops before this lease ends.
  const abandoned = await start("abandoned", { leaseDuration: ms(3000), retry: { initialBackoff: ms(1) } });
  await report(abandoned, { case: "checkpointJson", value: oddJson });

  const keyTokens = Object.fromEntries(Object.entries(keys).map(([name, { token }]) => [name, token]));
  const leases = { running: running.leaseToken, abandoned: abandoned.leaseToken };
  return { ids, leases, keys: { admin: broker.token, ...keyTokens }, password, refreshToken: tokens.refreshToken };
}
