import { randomBytes, randomUUID } from "node:crypto";
import { gzipSync } from "node:zlib";
import { Code } from "@connectrpc/connect";
import { describe, expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { sweepKeys } from "../../src/store/enqueue/sweep-keys.ts";
import { ack, bytes, delay, json, ms, nack, times } from "../support/messages.ts";
import { failureOf, test } from "../support/world.ts";

test("a confirmed job is committed, with the defaults and a UUIDv7", async ({ world, broker }) => {
  const { id, duplicate } = await broker.rpc.enqueue({});
  expect(await world.sql("SELECT id, name, state FROM job")).toEqual([{ id, name: "default", state: "created" }]);
  expect([id[14], duplicate]).toEqual(["7", false]);
  expect(await broker.job(id)).toMatchObject({ state: JobState.READY, attempt: 0, maxAttempts: 5, type: "" });
  const [job] = await broker.pull();
  expect(job).toMatchObject({ id, attempt: 1, leaseDuration: ms(30_000), payload: { case: undefined } });
  expect(job.timeout).toBeUndefined();
});

test("jobs leave by priority, and in the order of their batch within one", async ({ broker }) => {
  const jobs = times(600, (n) => ({ id: randomUUID(), priority: [0, 7, -(2 ** 31), 2 ** 31 - 1][n % 4] }));
  await broker.rpc.enqueueBatch({ jobs: jobs.slice(0, 300) });
  await broker.rpc.enqueueBatch({ jobs: jobs.slice(300) });
  const pulled = await broker.pull({ maxJobs: 600 });
  expect(pulled.map((job) => job.id)).toEqual(jobs.toSorted((a, b) => b.priority - a.priority).map((job) => job.id));
});

describe("content comes back exactly", () => {
  const texts = [
    '{"id": 9007199254740993, "max": 18446744073709551615, "price": 1.10, "z": 1, "a": 2, "a": 3}',
    '  [1e400, -0.0, "\\u0000", "\\ud800", "\\\\", "é😀\u2028"]\r\n',
    "null",
    '{"$leasewire": {"v": 1, "json": "1"}}',
    `"'); DROP TABLE job; -- $body$ {a,b}"`,
  ];
  const blobs = [new Uint8Array(), Uint8Array.from(times(256, (n) => n)), new Uint8Array(randomBytes(1024 * 1024))];

  test.for([...texts, ...blobs].map((value, index) => [index, value]))("sample %i", async ([, value], { broker }) => {
    const plain = (oneof) => (typeof oneof.value === "string" ? oneof.value : Buffer.from(oneof.value).toString("hex"));
    const expected = plain({ value });
    const { id } = await broker.rpc.enqueue({ body: typeof value === "string" ? json(value) : bytes(value) });
    const [leased] = await broker.pull();
    await broker.settle(ack(leased, value));
    const job = await broker.job(id);
    expect([plain(leased.payload), plain(job.payload), plain(job.result)]).toEqual([expected, expected, expected]);
  });

  test("in a type, metadata and trace context too", async ({ broker }) => {
    const fields = { type: `a"b'\\{c},\n😀`, metadata: { "": "", 'k"\\': "v\t😀", NULL: "null" } };
    const traceContext = { traceparent: "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01" };
    await broker.rpc.enqueue({ ...fields, traceContext, queue: "NULL" });
    expect((await broker.pull({ queues: ["NULL"] }))[0]).toMatchObject({ ...fields, traceContext });
  });
});

test("a typed payload is delivered as JSON, and one that would lose digits is refused", async ({ broker }) => {
  await broker.post("Enqueue", { payload: { a: [1, 2.5, true, null, "x"], big: 1e30 } });
  expect((await broker.pull())[0].payload).toEqual(json('{"a":[1,2.5,true,null,"x"],"big":1e+30}'));
  const { body } = await broker.post("Enqueue", '{"payload": {"id": 9007199254740993}}');
  expect(body).toMatchObject({ code: "invalid_argument", message: expect.stringContaining("payload_json") });
});

test("each bad field is refused by name, alone or in a batch, and the good jobs commit", async ({ world, broker }) => {
  const cases = [
    [{ queue: "a'; --" }, /^queue "a'; --" must consist of letters/],
    [{ queue: "q".repeat(256) }, /^queue is 256 bytes; the limit is 255$/],
    [{ queue: "__pgboss__send-it" }, /reserved/],
    [{ type: "é".repeat(128) }, /^type is 256 bytes; the limit is 255$/],
    [{ type: "a\0b" }, /^type contains a NUL/],
    [{ idempotencyKey: "k".repeat(256) }, /^idempotency_key is 256 bytes/],
    [{ uniqueKey: "k".repeat(256) }, /^unique_key is 256 bytes/],
    [{ body: json("{oops") }, /^payload_json is not JSON/],
    [{ body: json("") }, /^payload_json is not JSON/],
    [{ body: json(`"${"x".repeat(2 ** 20 - 1)}"`) }, /^payload_json is 1048577 bytes; the limit is 1048576$/],
    [{ body: bytes(new Uint8Array(2 ** 20 + 1)) }, /^payload_bytes is 1048577 bytes; the limit is 1048576$/],
    [{ metadata: { k: "v".repeat(16_384) } }, /^metadata is 16385 bytes; the limit is 16384$/],
    [{ metadata: { k: "\0" } }, /metadata contains a NUL/],
    [{ id: "42" }, /^id "42" is not a UUID$/],
    [{ start: delay(-1000) }, /^delay is -1s; the least is 0s$/],
    [{ start: delay(3.2e12) }, /^delay is .*; the limit is 36500d$/],
    [{ start: { case: "runAt", value: { seconds: 2n ** 62n } } }, /^run_at is .*the limit is 2200/],
    [{ leaseDuration: ms(999) }, /^lease_duration is 999ms; the least is 1s$/],
    [{ retry: { maxAttempts: 0 } }, /^retry.max_attempts is 0; it must be from 1/],
    [{ retry: { multiplier: Number.NaN } }, /^retry.multiplier is NaN/],
    [{ retry: { multiplier: 0.5 } }, /^retry.multiplier is 0.5; it must be from 1 to 1000$/],
  ];
  const { results } = await broker.rpc.enqueueBatch({ jobs: cases.flatMap(([job]) => [job, {}]) });
  for (const [index, [job, message]] of cases.entries()) {
    expect(results[2 * index]).toMatchObject({ id: "", error: { code: "invalid_argument", message } });
    expect(results[2 * index].error.message).toMatch(message);
    const error = await failureOf(broker.rpc.enqueue(job));
    expect([error.code, error.rawMessage]).toEqual([Code.InvalidArgument, results[2 * index].error.message]);
  }
  const rows = await world.sql("SELECT id, xmin::text FROM job ORDER BY created_on");
  expect(rows.map((row) => row.id)).toEqual(results.filter((result) => !result.error).map((result) => result.id));
  expect(new Set(rows.map((row) => row.xmin)).size).toBe(1);
});

test("JSON with an unknown field, or half a surrogate pair, is refused", async ({ broker }) => {
  expect(await broker.post("Enqueue", { dealy: "5s" })).toMatchObject({
    status: 400,
    body: { code: "invalid_argument", message: expect.stringContaining("dealy") },
  });
  expect((await broker.post("Enqueue", '{"type": "\\ud800"}')).body.code).toBe("invalid_argument");
});

test("a batch or a request over its limit is refused, also when it is compressed", async ({ broker }) => {
  expect((await broker.rpc.enqueueBatch({ jobs: times(10_000, () => ({})) })).results).toHaveLength(10_000);
  const tooMany = await failureOf(broker.rpc.enqueueBatch({ jobs: times(10_001, () => ({})) }));
  expect([tooMany.code, tooMany.rawMessage]).toEqual([
    Code.InvalidArgument,
    "jobs has 10001 entries; the limit is 10000",
  ]);
  const huge = JSON.stringify({ type: "x".repeat(17 * 2 ** 20) });
  expect((await broker.post("Enqueue", gzipSync(huge), { "content-encoding": "gzip" })).body).toMatchObject({
    code: "resource_exhausted",
    message: expect.stringContaining("16777216"),
  });
});

test("the answer to a full batch of bad jobs fits a default client", async ({ broker }) => {
  const { results } = await broker.rpc.enqueueBatch({ jobs: times(10_000, () => ({ queue: "😀".repeat(300) })) });
  expect(results.filter((result) => result.error)).toHaveLength(10_000);
});

test("limits are settings", async ({ world }) => {
  const broker = await world.broker({ maxPayloadBytes: "10" });
  await broker.rpc.enqueue({ body: json("1234567890") });
  expect((await failureOf(broker.rpc.enqueue({ body: json("12345678901") }))).rawMessage).toMatch(/the limit is 10$/);
});

test("a job that the database refuses fails no other client's job", async ({ world, broker }) => {
  await broker.rpc.enqueue({});
  await world.sql("ALTER TABLE job ADD CHECK (priority <> 13)");
  const results = await Promise.allSettled(times(40, (priority) => broker.rpc.enqueue({ priority })));
  expect(results.flatMap((result, index) => (result.status === "rejected" ? [index] : []))).toEqual([13]);
  expect(results[13].reason.rawMessage).toBe("the database refused the data (SQLSTATE 23514)");
});

test("a queue that was deleted is created again by its next job", async ({ world, broker }) => {
  await broker.rpc.enqueue({ queue: "gone" });
  await (await world.boss()).deleteQueue("gone");
  const { id } = await broker.rpc.enqueue({ queue: "gone" });
  expect((await broker.pull({ queues: ["gone"], maxJobs: 5 })).map((job) => job.id)).toEqual([id]);
});

describe("duplicates", () => {
  test("an id that the queue has is one, in any case of letters and within a batch", async ({ broker }) => {
    const [id, other] = [randomUUID(), randomUUID()];
    expect(await broker.rpc.enqueue({ id: id.toUpperCase(), type: "first" })).toMatchObject({ id, duplicate: false });
    const { results } = await broker.rpc.enqueueBatch({ jobs: [{ id }, { id: other }, { id: other }] });
    expect(results.map((result) => result.duplicate)).toEqual([true, false, true]);
    expect((await broker.job(id)).type).toBe("first");
  });

  test("an id in two queues is found by its queue, and is ambiguous without", async ({ broker }) => {
    const id = randomUUID();
    await broker.rpc.enqueueBatch({ jobs: ["a", "b"].map((queue) => ({ id, queue })) });
    expect((await broker.rpc.getJob({ id, queue: "b" })).job.queue).toBe("b");
    expect((await failureOf(broker.rpc.getJob({ id }))).code).toBe(Code.FailedPrecondition);
  });

  test.for(["idempotencyKey", "uniqueKey"])("50 racing enqueues with one %s make one job", async (key, { world }) => {
    const brokers = await Promise.all(times(3, () => world.broker()));
    const results = await Promise.all(times(50, (n) => brokers[n % 3].rpc.enqueue({ [key]: "order-1" })));
    expect(await world.sql("SELECT id FROM job")).toEqual(
      [...new Set(results.map(({ id }) => id))].map((id) => ({ id })),
    );
    expect(results.filter((result) => !result.duplicate)).toHaveLength(1);
  });

  test("batches that race with their keys in opposite orders all succeed", async ({ world, broker }) => {
    const other = await world.broker();
    const jobs = times(500, (n) => ({ idempotencyKey: `i${n}`, uniqueKey: `u${n}` }));
    const [a, b] = await Promise.all([
      broker.rpc.enqueueBatch({ jobs }),
      other.rpc.enqueueBatch({ jobs: jobs.toReversed() }),
    ]);
    expect(a.results.map(({ id }) => id)).toEqual(b.results.map(({ id }) => id).reverse());
    expect(await world.sql("SELECT count(*)::int FROM job")).toEqual([{ count: 500 }]);
  });

  test("an idempotency key holds in its queue for 24 hours, even after its job finished", async ({ world, broker }) => {
    const { id } = await broker.rpc.enqueue({ idempotencyKey: "k" });
    await broker.settle(ack((await broker.pull())[0]));
    expect(await broker.rpc.enqueue({ idempotencyKey: "k" })).toMatchObject({ id, duplicate: true });
    expect((await broker.rpc.getJob({ queue: "default", idempotencyKey: "k" })).job.id).toBe(id);
    expect((await broker.rpc.enqueue({ idempotencyKey: "k", queue: "other" })).duplicate).toBe(false);

    await world.sql("UPDATE leasewire_key SET expires_at = expires_at - interval '23 hours 59 minutes'");
    expect((await broker.rpc.enqueue({ idempotencyKey: "k" })).duplicate).toBe(true);
    await world.sql("UPDATE leasewire_key SET expires_at = expires_at - interval '1 minute'");
    expect((await failureOf(broker.rpc.getJob({ idempotencyKey: "k" }))).code).toBe(Code.NotFound);
    expect((await broker.rpc.enqueue({ idempotencyKey: "k" })).duplicate).toBe(false);
  });

  test("a unique key holds only while its job is unfinished", async ({ broker }) => {
    const enqueue = () => broker.rpc.enqueue({ uniqueKey: "k" });
    for (const finish of [ack, (job) => nack(job, { permanent: true })]) {
      const { id, duplicate } = await enqueue();
      expect(duplicate).toBe(false);
      await broker.settle(nack((await broker.pull())[0], { retryAfter: ms(0) }));
      expect(await enqueue()).toMatchObject({ id, duplicate: true });
      const [running] = await broker.pull();
      expect(await enqueue()).toMatchObject({ id, duplicate: true });
      await broker.settle(finish(running));
    }
  });

  test("a repeat gets the same answer after the job that held its unique key has finished", async ({ broker }) => {
    const { id } = await broker.rpc.enqueue({ uniqueKey: "u" });
    const request = { uniqueKey: "u", idempotencyKey: "i" };
    expect(await broker.rpc.enqueue(request)).toMatchObject({ id, duplicate: true });
    await broker.settle(ack((await broker.pull())[0]));
    expect(await broker.rpc.enqueue(request)).toMatchObject({ id, duplicate: true });
  });

  test("the sweep removes lapsed keys, and keeps a unique key whose job still waits", async ({ world, broker }) => {
    await broker.rpc.enqueue({ uniqueKey: "done", idempotencyKey: "old" });
    await broker.settle(ack((await broker.pull())[0]));
    await broker.rpc.enqueue({ uniqueKey: "waiting" });
    await world.sql("UPDATE leasewire_key SET expires_at = now()");
    await broker.rpc.enqueue({ idempotencyKey: "new" });
    await sweepKeys((await world.store()).database);
    expect(await world.sql("SELECT key FROM leasewire_key ORDER BY key")).toEqual([{ key: "new" }, { key: "waiting" }]);
  });
});
