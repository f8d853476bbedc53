import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { ApiKeyState, Role } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { ms, times } from "../support/messages.ts";
import { failureOf, until } from "../support/world.ts";
import { adminKey, codeOf, securedBroker, test, watch } from "./secured.ts";

test("a key is shown once, stored as a hash, and taken from either header", async ({ world, admin }) => {
  const { key, token } = await admin.keys.createKey({ name: "shop", role: Role.PRODUCER, queues: ["a", "a", "b*"] });
  expect(token).toMatch(/^lwk_[\w-]{43}$/);
  expect(key).toMatchObject({ queues: ["a", "b*"], tokenPrefix: token.slice(0, 10), state: ApiKeyState.ACTIVE });
  expect(key.createdBy.name).toBe("LEASEWIRE_ADMIN_KEY");
  const stored = JSON.stringify(await world.sql("SELECT k::text FROM leasewire_api_key k"));
  const listed = JSON.stringify(await admin.post("KeyService/ListKeys", {}));
  for (const text of [stored, listed]) {
    expect(text).toContain(key.id);
    for (const secret of [token.slice(10), adminKey.slice(0, 8)]) expect(text).not.toContain(secret);
  }

  const statusWith = async (headers) => (await admin.stranger.post("Enqueue", { queue: "a" }, headers)).status;
  expect(await statusWith({ "x-api-key": token })).toBe(200);
  expect(await statusWith({ authorization: `bearer ${token}` })).toBe(200);
  expect(await statusWith({ authorization: "Basic cHJveHk6cHJveHk=", "x-api-key": token })).toBe(200);
  for (const authorization of [token, `Basic ${token}`, `Bearer ${token}x`, "Bearer", "Bearer a.b.c"]) {
    expect(await statusWith({ authorization })).toBe(401);
  }
  await until(async () => (await admin.keys.listKeys({})).keys[1].lastUsedAt).toBeDefined();
});

test("bad keys are refused by field, and keys are listed in pages", async ({ admin }) => {
  for (const [request, message] of [
    [{ name: " " }, "name is required"],
    [{ name: "a\0" }, "name contains a NUL"],
    [{ role: Role.UNSPECIFIED }, "role must be one of ROLE_ADMIN"],
    [{ queues: ["a b"] }, 'queues has "a b"'],
    [{ queues: [""] }, 'queues has ""'],
    [{ queues: ["__*"] }, 'queues has "__*"'],
    [{ role: Role.ADMIN, queues: ["a"] }, "an admin key cannot be limited"],
    [{ expiry: { case: "expiresIn", value: ms(0) } }, "expires_in is 0s"],
    [{ expiry: { case: "expiresAt", value: timestampFromMs(1000) } }, "is past"],
  ]) {
    const error = await failureOf(admin.keys.createKey({ name: "n", role: Role.WORKER, ...request }));
    expect([error.code, error.rawMessage]).toEqual([Code.InvalidArgument, expect.stringContaining(message)]);
  }
  expect(await codeOf(admin.keys.revokeKey({ id: crypto.randomUUID() }))).toBe("NotFound");

  const [ended, kept] = [await admin.key("worker"), await admin.key("viewer")];
  await admin.keys.revokeKey({ id: ended.id });
  const first = await admin.keys.listKeys({ pageSize: 1 });
  expect(await admin.keys.listKeys({ pageSize: 1, pageToken: first.nextPageToken })).toMatchObject({
    keys: [{ id: kept.id }],
    nextPageToken: "",
  });
  expect((await admin.keys.listKeys({ includeEnded: true })).keys[1].state).toBe(ApiKeyState.REVOKED);
});

test("revoking ends a key's streams and waits on another broker within 5 s, even with no signal", async ({
  world,
  admin,
}) => {
  const other = await securedBroker(world);
  const [key, bystander] = [await admin.key("admin"), await other.stream({ queues: ["other"] })];
  const there = other.as(key.token);
  const { id } = await there.rpc.enqueue({});
  const [stream, watcher] = [await there.stream(), await watch(there)];
  await stream.jobs.next();
  const waits = [there.finished(id), there.pull({ queues: ["empty"] })].map(failureOf);
  await until(async () => (await admin.fleet.listWorkers({ queue: "empty" })).workers.length).toBe(1);

  const start = performance.now();
  await world.sql("UPDATE leasewire_api_key SET revoked_at = now() WHERE id = $1", [key.id]);
  const refusal = { code: Code.Unauthenticated, rawMessage: "the API key was revoked" };
  expect(await Promise.all([stream.ended, watcher.ended, ...waits])).toMatchObject(times(4, () => refusal));
  expect(performance.now() - start).toBeLessThan(5000);
  expect(await failureOf(there.job(id))).toMatchObject(refusal);
  await bystander.roundTrip();
  expect((await admin.job(id)).state).toBe(JobState.RUNNING);
});

test("a stream that is not read is reset when its key is revoked, and one that expires ends by itself", async ({
  world,
}) => {
  const admin = await securedBroker(world, { maxStreams: "1" });
  const key = await admin.key("worker");
  await admin.rpc.enqueueBatch({
    jobs: times(8, () => ({ body: { case: "payloadBytes", value: Buffer.alloc(2 ** 20) } })),
  });
  const hello = (async function* () {
    yield { message: { case: "hello", value: { workerId: "deaf", capacity: 8 } } };
    await new Promise(() => {});
  })();
  await key.rpc.lease(hello)[Symbol.asyncIterator]().next();
  await until(async () => (await world.sql("SELECT FROM job WHERE state = 'active'")).length).toBeGreaterThan(2);
  await admin.keys.revokeKey({ id: key.id });
  await until(() => admin.stream().then(() => "the only seat is free", String)).toBe("the only seat is free");

  const brief = await admin.key("viewer", [], { expiry: { case: "expiresIn", value: ms(2000) } });
  expect(await (await watch(brief)).ended).toMatchObject({ rawMessage: "the API key has expired" });
});

test("calls read nothing to authenticate, and an outage is never a refusal", async ({ world }) => {
  const proxy = await world.proxy(world.databaseUrl);
  const admin = await securedBroker(world, { databaseUrl: proxy.url });
  const [known, unseen] = [await admin.key("worker"), await admin.key("worker")];
  const stream = await known.stream();
  proxy.down();
  await world.logs.next(({ msg }) => msg === "the database is unavailable");
  for (let call = 0; call < 20; call++) expect((await known.auth.whoAmI({})).actor.id).toBe(known.id);
  const error = await failureOf(unseen.auth.whoAmI({}));
  expect([error.code, error.metadata.get("retry-after-ms")]).toEqual([Code.Unavailable, null]);
  proxy.up();
  await until(() => unseen.auth.whoAmI({}).then(({ actor }) => actor.id, String)).toBe(unseen.id);
  await stream.roundTrip();
});

test("a new LEASEWIRE_ADMIN_KEY revokes the old, which a restart does not bring back", async ({ world, admin }) => {
  const next = "n".repeat(32);
  await securedBroker(world, { adminKey: next });
  const restarted = await securedBroker(world);
  expect(await codeOf(restarted.auth.whoAmI({}))).toBe("Unauthenticated");
  expect((await admin.as(next).auth.whoAmI({})).role).toBe(Role.ADMIN);
});
