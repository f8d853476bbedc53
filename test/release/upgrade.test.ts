// Today's broker on the database of each release, through the public API alone. fill.ts says what the dumps hold.
import { describe, expect } from "vitest";
import { version } from "../../src/base/version.ts";
import { FailureCause, JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { codeOf } from "../auth/secured.ts";
import { idsOf } from "../support/flow.ts";
import { ack, bytes, json, ms, timeOf } from "../support/messages.ts";
import { newDatabase } from "../support/new-database.ts";
import { test, until } from "../support/world.ts";
import { answersOf } from "./answers.ts";
import { dumpedReleases, query, restore } from "./dump-file.ts";
import { allBytes, dayMs, oddJson } from "./fill.ts";

/** No setting names an admin, so the only way in is a key from the dump. */
async function upgrade(world, release, ageMs) {
  const old = await restore(world, release, ageMs);
  const flags = { databaseUrl: old.databaseUrl, schema: "leasewire", auth: "required", maintenanceInterval: "1s" };
  const { url } = await world.broker(flags);
  const as = (token) => world.connect(url, { token });
  const broker = as(old.keys.admin);
  const take = (queue, request) => broker.pull({ queues: [queue], maxJobs: 10, ...request });
  return { ...old, as, broker, take, takeNow: (queue) => take(queue, { wait: ms(0) }) };
}

/** The recorded answers, with the times that the restore has moved. Those in histories, logs and audit details stay. */
function expected(answers, movedMs) {
  return JSON.parse(JSON.stringify(answers), function (_, value) {
    const isInJson = ["failedAt", "loggedAt", "key.id"].some((field) => field in this);
    if (typeof value !== "string" || isInJson || !/^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(value)) return value;
    return expect.toSatisfy((time) => Math.abs(Date.parse(time) - movedMs - Date.parse(value)) <= 1, `${value}, moved`);
  });
}

const plain = ({ case: kind, value }) => ({
  case: kind,
  value: typeof value === "string" ? value : Uint8Array.from(value),
});

/** The jobs that waited for no time come out whole and in order, and the rules of flow control hold. */
async function expectWaitingJobsRun({ broker, ids, take, takeNow }) {
  const ready = await take("ready");
  expect(idsOf(ready)).toEqual([ids.urgent, ids.json, ids.bytes]);
  expect(ready.slice(1).map(({ payload }) => plain(payload))).toEqual([json(oddJson), bytes(allBytes)]);
  await broker.rpc.settle({ outcomes: ready.map((job) => ack(job, "true")) });
  expect(await broker.job(ids.json)).toMatchObject({ state: JobState.SUCCEEDED, result: { value: "true" } });
  expect(await take("plain")).toMatchObject([{ id: ids.plain, payload: json('{"from": "pg-boss"}') }]);
  expect(await take("sql")).toMatchObject([{ id: ids.sql, payload: json('{"b": 1.10, "a": 2}') }]);

  expect(await takeNow("paused")).toEqual([]);
  await broker.queues.resumeQueue({ queue: "paused" });
  expect(idsOf(await take("paused"))).toEqual([ids.paused]);

  for (const id of [ids.first, ids.second]) {
    const jobs = await take("ordered");
    expect(idsOf(jobs)).toEqual([id]);
    await broker.settle(ack(jobs[0]));
  }

  await broker.jobs.retryJobs({ selection: { ids: [ids.dead] } });
  expect(await take("dead")).toMatchObject([{ id: ids.dead, payload: json("1.0") }]);
  expect(await takeNow("parked")).toEqual([]);
}

async function expectRetryResumes({ ids, take }) {
  const [job] = await take("retrying");
  expect(job).toMatchObject({ id: ids.retrying, attempt: 2 });
  expect(plain(job.checkpoint)).toEqual({ case: "checkpointBytes", value: allBytes });
}

async function expectAbandonedLeaseExpires({ broker, ids, leases, take }) {
  expect(await take("abandoned")).toMatchObject([{ id: ids.abandoned, attempt: 2, checkpoint: { value: oddJson } }]);
  expect((await broker.settle(ack({ leaseToken: leases.abandoned }))).status).toBe(SettleStatus.LEASE_LOST);
  expect((await broker.job(ids.abandoned)).failedAttempts).toMatchObject([{ cause: FailureCause.EXPIRED }]);
}

async function expectSchedulesWork({ broker, take }) {
  const startedAt = Date.now();
  const lastTick = async () => (await broker.schedules.getSchedule({ name: "tick" })).schedule;
  await until(async () => timeOf((await lastTick()).lastRunAt ?? { seconds: 0, nanos: 0 })).toBeGreaterThan(startedAt);
  const { lastJobId } = await lastTick();
  await until(async () => (await broker.job(lastJobId)).payload).toEqual(json(oddJson));

  const { jobId } = await broker.schedules.runSchedule({ name: "held" });
  expect(await take("reports")).toMatchObject([{ id: jobId, type: "report", payload: json(oddJson) }]);
}

/** Leasewire's own tables and indexes, and the functions that migrations make, with who may call them. */
async function shapeOf(databaseUrl) {
  const rows = await query(
    databaseUrl,
    `WITH own AS (SELECT * FROM pg_class WHERE relnamespace = 'leasewire'::regnamespace AND relname ~ '^leasewire_')
     SELECT concat_ws(' ', relname, relkind, relpersistence, reloptions) AS fact FROM own
     UNION ALL SELECT concat_ws(' ', table_name, ordinal_position, column_name, udt_name, is_nullable, collation_name, column_default)
       FROM information_schema.columns WHERE table_schema = 'leasewire' AND table_name ~ '^leasewire_'
     UNION ALL SELECT pg_get_indexdef(oid) FROM own WHERE relkind = 'i'
     UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid IN (SELECT oid FROM own) AND contype <> 'n'
     UNION ALL SELECT concat_ws(' ', pg_get_functiondef(oid), replace(proacl::text, current_user, 'owner')) FROM pg_proc
       WHERE pronamespace = 'leasewire'::regnamespace AND proname ~ '^(enqueue|leasewire_.*)$' AND proname !~ '_[0-9a-f]{8}$'`,
  );
  return rows.map(({ fact }) => fact).sort();
}

test("this version has a dump", () => {
  expect(dumpedReleases(), 'run "npm run release:record"').toContain(version);
});

describe.each(dumpedReleases())("a database of %s", (release) => {
  test("is whole straight after the upgrade, and its work goes on", async ({ world }) => {
    const old = await upgrade(world, release, 0);
    const { as, broker, ids, keys, take, takeNow } = old;
    const states = new Set(Object.values(old.answers.jobs).map(({ state }) => state));
    expect(
      [...states]
        .map((state) => state.replace("JOB_STATE_", ""))
        .sort()
        .join(" "),
    ).toBe("BLOCKED CANCELLED DEAD READY RETRYING RUNNING SCHEDULED SUCCEEDED");
    expect(await answersOf(broker, ids)).toMatchObject(expected(old.answers, old.movedMs));
    for (const name of ["cancelled", "dead"]) {
      const { jobs } = await broker.jobs.listJobs({ filter: { state: JobState[name.toUpperCase()] } });
      expect(idsOf(jobs)).toEqual([ids[name]]);
    }

    const again = (key) => broker.rpc.enqueue({ queue: "ready", ...key });
    expect(await again({ idempotencyKey: "once" })).toMatchObject({ id: ids.json, duplicate: true });
    expect(await again({ uniqueKey: "alone" })).toMatchObject({ id: ids.bytes, duplicate: true });

    for (const queue of ["child", "running", "scheduled", "retrying"]) expect(await takeNow(queue)).toEqual([]);
    const receipt = await as(keys.worker).settle(ack({ leaseToken: old.leases.running }, "42"));
    expect(receipt.status).toBe(SettleStatus.ACCEPTED);
    expect(await take("child")).toMatchObject([
      { id: ids.child, parents: [{ result: { value: oddJson } }, { result: { value: "42" } }] },
    ]);

    // One job of the groups was running already, and counts against its group's limit.
    expect(idsOf(await take("groups")).sort()).toEqual([ids.large1, ids.large2]);
    await broker.jobs.runJobsNow({ selection: { ids: [ids.scheduled, ids.retrying] } });
    expect(idsOf(await take("scheduled"))).toEqual([ids.scheduled]);

    expect(await codeOf(as(keys.worker).pull({ queues: ["ready"] }))).toBe("PermissionDenied");
    expect(await codeOf(as(keys.revoked).auth.whoAmI({}))).toBe("Unauthenticated");
    expect((await as(keys.expiring).auth.whoAmI({})).actor.name).toBe("viewer");
    const { tokens } = await as().auth.refreshSession({ refreshToken: old.refreshToken });
    expect((await as(tokens.accessToken).auth.whoAmI({})).actor.name).toBe("ada");
    expect(await codeOf(as().auth.login({ username: "gone", password: old.password }))).toBe("Unauthenticated");

    await expectWaitingJobsRun(old);
    await expectRetryResumes(old);
    await expectSchedulesWork(old);
    await expectAbandonedLeaseExpires(old);
  });

  test("gets the same tables and functions from the migrations as a new one", async ({ world }) => {
    const urls = [(await restore(world, release, 0)).databaseUrl, await newDatabase(world)];
    for (const url of urls) await world.store({ url, schema: "leasewire" });
    const [upgraded, fresh] = await Promise.all(urls.map(shapeOf));
    expect(upgraded).toContainEqual(expect.stringContaining("FUNCTION leasewire.enqueue("));
    expect(fresh).toEqual(upgraded);
  });

  test("has lost only what ages out, if it lay for two years", async ({ world }) => {
    const old = await upgrade(world, release, 730 * dayMs);
    const { as, broker, ids, keys, take } = old;
    for (const name of ["succeededBytes", "cancelled"]) {
      await until(async () => (await broker.post("GetJob", { id: ids[name] })).status).toBe(404);
    }
    const { jobs } = expected(old.answers, old.movedMs);
    const kept = { dead: ids.dead, parked: ids.parked, json: ids.json, plain: ids.plain, child: ids.child };
    expect((await answersOf(broker, kept)).jobs).toMatchObject(
      Object.fromEntries(Object.keys(kept).map((name) => [name, jobs[name]])),
    );

    expect(await codeOf(as(keys.expiring).auth.whoAmI({}))).toBe("Unauthenticated");
    expect(await codeOf(as().auth.refreshSession({ refreshToken: old.refreshToken }))).toBe("Unauthenticated");
    expect((await as().auth.login({ username: "ada", password: old.password })).user.username).toBe("ada");

    const again = (key) => broker.rpc.enqueue({ queue: "ready", ...key });
    expect(await again({ uniqueKey: "alone" })).toMatchObject({ id: ids.bytes, duplicate: true });
    await expectWaitingJobsRun(old);
    expect(await again({ idempotencyKey: "once" })).toMatchObject({ duplicate: false });
    expect(idsOf(await take("scheduled"))).toEqual([ids.scheduled]);
    await expectRetryResumes(old);
    await expectSchedulesWork(old);
    await expectAbandonedLeaseExpires(old);
  });
});
