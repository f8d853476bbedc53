import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient, EnqueueBatchError, JobFailedError, newJobId, rawJson } from "@leasewire/sdk";
import { expect } from "vitest";
import { freePort } from "../../src/store/embedded/postmaster.ts";
import { ack, nack, times } from "../support/messages.ts";
import { failureOf, test } from "../support/world.ts";

test("every option reaches the job, and payloads stay exact", async ({ world, broker }) => {
  const client = world.client({ url: broker.url });
  const [id, runAt] = [randomUUID(), new Date(Date.now() + 60_000)];
  const options = { queue: "q", type: "t", metadata: { a: "b" }, priority: -4, runAt, id };
  expect(
    await client.enqueue({
      ...options,
      idempotencyKey: "k",
      payload: rawJson("[9007199254740993]"),
      retry: { maxAttempts: 2 },
    }),
  ).toEqual({
    id,
    queue: "q",
    duplicate: false,
  });
  expect(await client.getJob({ queue: "q", idempotencyKey: "k" })).toMatchObject({
    ...options,
    state: "scheduled",
    maxAttempts: 2,
    payloadJson: "[9007199254740993]",
  });
  expect((await client.enqueue(options)).duplicate).toBe(true);

  const payloads = [undefined, null, "\ud800", { a: [1] }, new Uint8Array([0, 255])];
  const jobs = await client.enqueueBatch(
    payloads.map((payload) => ({ payload, leaseDurationMs: 1500, timeoutMs: 2500.5 })),
  );
  expect(await Promise.all(jobs.map(async (job) => (await client.getJob(job.id)).payload))).toEqual(payloads);
  expect((await broker.pull())[0]).toMatchObject({
    leaseDuration: { seconds: 1n, nanos: 5e8 },
    timeout: { seconds: 2n, nanos: 500_500_000 },
  });
});

test("concurrent enqueues share calls and keep their order, and a bad one fails alone", async ({ world, broker }) => {
  const client = world.client({ url: broker.url });
  const bad = {
    5: [{ queue: "a b" }, /must consist of/],
    6: [{ payload: 1n }, /^payload cannot be written as JSON/],
    7: [{ priority: 1.5 }, /^priority is 1.5/],
    8: [{ metadata: { n: 1 } }, /^metadata.n must be a string/],
    9: [{ payload: new Uint8Array(17 * 2 ** 20) }, /16777216/],
    10: [{ payload: { nested: rawJson("1") } }, /whole value/],
    11: [{ delayMs: Number.NaN }, /^delayMs is NaN/],
    12: [{ dependsOn: randomUUID() }, /^dependsOn must be an array/],
    13: [{ dependsOn: [Promise.resolve()] }, /^dependsOn\[0\] must be a job's id/],
  };
  const results = await Promise.allSettled(times(2500, (n) => client.enqueue(bad[n]?.[0] ?? { payload: n })));
  for (const [index, [, message]] of Object.entries(bad)) expect(results[index].reason.message).toMatch(message);
  const rows = await world.sql("SELECT id, xmin::text FROM job ORDER BY created_on");
  expect(rows.map((row) => row.id)).toEqual(results.flatMap((result) => result.value?.id ?? []));
  expect([rows.length, new Set(rows.map((row) => row.xmin)).size]).toEqual([2491, 4]);
});

test("a batch with refused jobs throws, and says what was stored", async ({ world, broker }) => {
  const client = world.client({ url: broker.url });
  const error = await failureOf(client.enqueueBatch([{}, { payload: rawJson("{") }]));
  expect(error).toBeInstanceOf(EnqueueBatchError);
  expect(error.message).toMatch(/^1 of 2 jobs were refused, and the others stored; job 1: payload_json is not JSON/);
  expect((await client.getJob(error.results[0])).state).toBe("ready");
});

test("with no broker, a call gives up at its timeout and names the address", async ({ world }) => {
  const url = `http://127.0.0.1:${await freePort()}`;
  const client = world.client({ url, timeoutMs: 300 });
  for (const error of await Promise.all(
    [client.enqueue({}), client.enqueue({}), client.getJob(randomUUID())].map(failureOf),
  )) {
    expect(error).toMatchObject({
      code: "unavailable",
      message: expect.stringMatching(`^${url} is unavailable: .*ECONNREFUSED`),
    });
  }
  expect(() => createClient({ url: "postgres://127.0.0.1/db" })).toThrow(/url must be like/);
});

test("awaiting gives the result, the failure, a timeout or an abort", async ({ world, broker }) => {
  // The wait is longer than one call's timeout.
  const client = world.client({ url: broker.url, timeoutMs: 300 });
  const { results } = await broker.rpc.enqueueBatch({ jobs: [{}, {}] });
  const [good, bad] = results.map(({ id }) => id);
  const [result, failure] = [client.awaitResult(good), failureOf(client.awaitResult(bad))];
  expect((await failureOf(client.awaitJob(good, { timeoutMs: 700 }))).message).toBe(
    `job ${good} did not finish within 700 ms`,
  );
  expect((await failureOf(client.awaitJob(good, { signal: AbortSignal.timeout(20) }))).name).toBe("TimeoutError");

  const jobs = await broker.pull({ maxJobs: 2 });
  await broker.rpc.settle({
    outcomes: [ack(jobs[0], '{"ok": true}'), nack(jobs[1], { error: "no", permanent: true })],
  });
  expect(await result).toEqual({ ok: true });
  expect(await failure).toBeInstanceOf(JobFailedError);
  expect(await failure).toMatchObject({
    message: `job ${bad} is dead: no`,
    job: { failedAttempts: [{ cause: "nacked" }] },
  });
  expect((await failureOf(client.getJob(randomUUID()))).code).toBe("not_found");
});

test("a wait outlasts a short outage that spans the end of one of its calls, but not a long one", async ({
  world,
  broker,
}) => {
  const proxy = await world.proxy(broker.url);
  const client = world.client({ url: proxy.url, timeoutMs: 3000 });
  const [job, other] = await client.enqueueBatch([{}, { queue: "other" }]);
  const result = client.awaitResult(job);
  // These place the fault. Nothing is waited for by them.
  await sleep(2700);
  proxy.down();
  await sleep(500);
  proxy.up();
  await broker.settle(ack((await broker.pull())[0], "1"));
  expect(await result).toBe(1);

  proxy.down();
  expect((await failureOf(world.client({ url: proxy.url, timeoutMs: 300 }).awaitJob(other))).code).toBe("unavailable");
});

test("a job depends on ids or on what enqueue returned, and says which of them block it", async ({ world, broker }) => {
  const client = world.client({ url: broker.url });
  const [first, second] = await client.enqueueBatch([{ queue: "up" }, { id: newJobId() }]);
  const child = await client.getJob(await client.enqueue({ dependsOn: [first, second.id] }));
  expect(child).toMatchObject({ dependsOn: [first.id, second.id], group: undefined, orderingKey: undefined });
  expect(child.waiting.find(({ kind }) => kind === "parent").blockers).toEqual(
    expect.arrayContaining([first, second].map(({ id, queue }) => ({ id, queue, state: "ready" }))),
  );
});

test("close waits for enqueues under way, and refuses later ones", async ({ world, broker }) => {
  const client = createClient({ url: broker.url });
  const enqueued = client.enqueue({});
  await client.close();
  expect(await world.sql("SELECT id FROM job")).toEqual([{ id: (await enqueued).id }]);
  expect((await failureOf(client.enqueue({}))).message).toBe("the client is closed");
});

test("an error's text reaches the caller as the broker wrote it", async ({ world, broker }) => {
  const queue = "a: b;c=d,e/f?g@h&i+j$k#l %3A é";
  const { message } = await failureOf(world.client({ url: broker.url }).enqueue({ queue }));
  expect(message).toContain(queue);
  expect((await failureOf(world.client({ url: broker.url }).getJob(queue))).message).toContain(queue);
});
