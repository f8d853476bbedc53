import { expect } from "vitest";
import { ActorKind, Role } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { ack, json, nack } from "../support/messages.ts";
import { failureOf } from "../support/world.ts";
import { adminKey, codeOf, password, test } from "./secured.ts";

test("actions are recorded with who, what and how they ended; reads, jobs and dry runs are not", async ({
  world,
  admin,
}) => {
  const operator = await admin.key("operator", ["mail"]);
  await operator.rpc.enqueue({ queue: "mail" });
  await operator.queues.listQueues({});
  await operator.queues.purgeQueue({ queue: "mail", dryRun: true });
  await operator.queues.updateQueue({ queue: "mail", settings: { retry: { maxAttempts: 2 } } });
  await operator.jobs.cancelJobs({ selection: { filter: { queues: ["mail"] } } });
  await failureOf(operator.queues.pauseQueue({ queue: "pay'\0\n" }));

  const { entries } = await admin.audit.listAuditEntries({ actor: operator.id });
  const actor = { kind: ActorKind.KEY, id: operator.id, name: "operator" };
  expect(entries).toMatchObject([
    { action: "PauseQueue", target: "pay'\ufffd\n", outcome: "permission_denied", actor, address: "127.0.0.1" },
    { action: "CancelJobs", outcome: "ok", details: { "selection.filter": '{"queues":["mail"]}', count: "1" } },
    { action: "UpdateQueue", target: "mail", details: { settings: '{"retry":{"maxAttempts":2}}' } },
  ]);
  const first = await admin.audit.listAuditEntries({ action: "CreateKey", pageSize: 1 });
  const second = await admin.audit.listAuditEntries({ action: "CreateKey", pageToken: first.nextPageToken });
  expect([...first.entries, ...second.entries]).toMatchObject([
    { target: "operator", details: { role: "ROLE_OPERATOR", queues: '["mail"]', "key.id": operator.id } },
    { target: "LEASEWIRE_ADMIN_KEY", actor: { kind: ActorKind.SYSTEM } },
  ]);

  await world.sql("UPDATE leasewire_audit SET at = at - interval '366 days' WHERE action <> 'UpdateQueue'");
  expect(
    (await admin.audit.listAuditEntries({ since: { seconds: entries[0].time.seconds - 60n } })).entries,
  ).toHaveLength(1);
  await admin.queues.pauseQueue({ queue: "mail" });
  expect((await admin.audit.listAuditEntries({})).entries.map(({ action }) => action)).toEqual([
    "PauseQueue",
    "UpdateQueue",
  ]);

  world.allowedErrors.push("a statement failed");
  await world.sql("ALTER TABLE leasewire_audit RENAME TO away");
  expect(await codeOf(admin.queues.resumeQueue({ queue: "mail" }))).toBe("Unavailable");
  expect((await admin.queues.getQueue({ queue: "mail" })).queue.paused).toBe(true);
});

test("no secret and no payload reaches the log, the audit log or a table of accounts", async ({ world, admin }) => {
  const [payload, mistyped, newPassword] = ["payload-4f1c", "mistyped-password-9a", "new-password-77e1"];
  const key = await admin.key("worker");
  await admin.users.createUser({ username: "ada", password, role: Role.ADMIN });
  await failureOf(admin.login(mistyped));
  await failureOf(admin.login("ada", mistyped));
  const ada = await admin.login("ada");
  const { secret } = await ada.config.getWebhookSecret({});
  await ada.schedules.setSchedule({ name: "s", cron: "@yearly", job: { body: json(`"${payload}"`) } });
  await failureOf(ada.rpc.enqueue({ body: json(payload) }));
  await ada.rpc.enqueueBatch({ jobs: [{ body: json(`"${payload}"`) }, { body: json(`"${payload}"`) }] });
  const jobs = await key.pull({ maxJobs: 2 });
  await key.rpc.settle({
    outcomes: [ack(jobs[0], `"${payload}"`), nack(jobs[1], { error: payload, permanent: true })],
  });
  expect((await failureOf(ada.keys.revokeKey({ id: key.token }))).message).not.toContain(key.token);
  await admin.users.updateUser({ username: "ada", password: newPassword });

  const { entries } = await admin.audit.listAuditEntries({ target: "ada" });
  expect(entries.map(({ action, outcome, details }) => [action, outcome, details.password])).toEqual([
    ["UpdateUser", "ok", "changed"],
    ["Login", "ok", undefined],
    ["Login", "unauthenticated", undefined],
    ["CreateUser", "ok", undefined],
  ]);
  const tables = ["audit", "api_key", "user", "session", "throttle"];
  const rows = await Promise.all(tables.map((table) => world.sql(`SELECT t::text FROM leasewire_${table} t`)));
  const written = JSON.stringify([world.logs.all, rows]);
  expect(written).toMatch(/job is dead.*GetWebhookSecret/);
  const { accessToken, refreshToken } = ada.tokens;
  const secrets = [payload, mistyped, password, newPassword, adminKey, key.token, accessToken, refreshToken, secret];
  expect([...secrets, jobs[0].leaseToken].filter((text) => written.includes(text))).toEqual([]);
});
