// A producer stores each job once and as it was given, and reads back what became of it.
import { randomUUID } from "node:crypto";
import { expect } from "vitest";
import { freePort } from "../../../src/store/embedded/postmaster.ts";
import { ack, ms, msBetween, nack, timeOf, times } from "../../support/messages.ts";
import { exactContents, fromOneof, toOneof } from "../harness/contents.ts";

export const isEnqueue = ({ rpc }) => rpc.startsWith("Enqueue");
export const jobsOf = ({ request }) => request.jobs ?? [request];

export async function storedIds({ world }) {
  return (await world.sql("SELECT id FROM job ORDER BY id")).map(({ id }) => id);
}

const stored = { id: expect.any(String), duplicate: false };
const refused = (text) => ({ error: { code: "invalid_argument", message: expect.stringContaining(text) } });

export const producing = {
  async "a producer sends payloads and reads results exactly"({ broker, producer }) {
    const program = producer();
    for (const content of exactContents) {
      const { id } = await program.ask("enqueue", { job: content ? { payload: content } : {} });
      const [leased] = await broker.pull();
      expect(fromOneof(leased.payload)).toEqual(content);
      await broker.settle(ack(leased, toOneof("result", content).value));
      const { job } = await program.ask("await", { id });
      expect([job.state, job.payload, job.result]).toEqual(["succeeded", content, content]);
    }
  },

  async "every option of an enqueue reaches the broker, and none is made up"(stage) {
    const gateway = await stage.gateway(await stage.startBroker({ webhookAllow: "127.0.0.1" }));
    const producer = stage.producer({ url: gateway.url });
    const send = async (job) => {
      expect(await producer.ask("enqueue", { job })).toEqual({ ...stored, ...(job.id && { id: job.id }) });
      return jobsOf(await gateway.calls.next(isEnqueue))[0];
    };
    const plain = { id: randomUUID(), queue: "q", type: "t", metadata: { a: "b" }, priority: -4 };
    const [runAtMs, { url }] = [Date.now() + 3_600_000, await stage.world.endpoint()];
    const value = { list: [1, "two", null, true], nested: { half: 0.5 } };
    const sent = await send({
      ...plain,
      value,
      run_at_ms: runAtMs,
      retry: { max_attempts: 3, initial_backoff_ms: 250, max_backoff_ms: 90_500, multiplier: 1.5 },
      lease_duration_ms: 1500,
      timeout_ms: 2250,
      idempotency_key: "once",
      unique_key: "one",
      webhook_url: url,
    });
    expect(sent).toMatchObject({
      ...plain,
      retry: { maxAttempts: 3, initialBackoff: ms(250), maxBackoff: ms(90_500), multiplier: 1.5 },
      leaseDuration: ms(1500),
      timeout: ms(2250),
      idempotencyKey: "once",
      uniqueKey: "one",
      webhookUrl: url,
    });
    expect([JSON.parse(sent.body.value), Math.round(timeOf(sent.start.value))]).toEqual([value, runAtMs]);
    expect(await producer.ask("get", { queue: "q", idempotency_key: "once" })).toMatchObject({
      job: { ...plain, state: "scheduled", attempt: 0, max_attempts: 3 },
    });

    // What the caller leaves out is the queue's to decide.
    const delayed = await send({ delay_ms: 60_250, retry: { max_attempts: 2 } });
    const { leaseDuration, timeout, retry } = delayed;
    expect([leaseDuration, timeout, retry.initialBackoff, retry.maxBackoff, retry.multiplier]).toEqual(
      times(5, () => {}),
    );
    const { createdAt, runAt, queue } = await stage.broker.job(delayed.id);
    expect([queue, delayed.start.value]).toEqual(["default", ms(60_250)]);
    expect(msBetween(createdAt, runAt)).toBeGreaterThan(60_000);
  },

  async "a repeated id or key gives the first job, as a duplicate"({ producer }) {
    const program = producer();
    for (const job of [{ id: randomUUID() }, { idempotency_key: "once" }, { unique_key: "one" }]) {
      const first = await program.ask("enqueue", { job });
      expect([first, await program.ask("enqueue", { job })]).toEqual([stored, { id: first.id, duplicate: true }]);
    }
  },

  async "a batch stores its good jobs in one call, and says why a bad one was refused"(stage) {
    const gateway = await stage.gateway();
    const jobs = [{ unique_key: "one" }, { queue: "no spaces" }, { unique_key: "one" }, {}];
    const { results } = await stage.producer({ url: gateway.url }).ask("enqueue_batch", { jobs });
    expect(results).toEqual([stored, refused("no spaces"), { id: results[0].id, duplicate: true }, stored]);
    expect([await storedIds(stage), gateway.calls.all.length]).toEqual([[results[0].id, results[3].id].sort(), 1]);
  },

  async "concurrent enqueues share calls within the broker's limits, and a bad one fails alone"(stage) {
    const jobs = times(100, (n) => (n === 77 ? { queue: "no spaces" } : { type: `t${n}`, value: "x".repeat(150) }));
    for (const limit of [{ maxBatchSize: "7" }, { maxRequestBytes: "1KiB" }]) {
      const gateway = await stage.gateway(await stage.startBroker(limit));
      const { results } = await stage.producer({ url: gateway.url }).ask("enqueue_each", { jobs });
      expect(results).toEqual(times(100, (n) => (n === 77 ? refused("no spaces") : stored)));
      for (const n of [0, 76, 78, 99]) expect((await stage.broker.job(results[n].id)).type).toBe(`t${n}`);
      expect(Math.max(...gateway.calls.all.map((call) => jobsOf(call).length))).toBeGreaterThan(1);
    }
    expect(await storedIds(stage)).toHaveLength(2 * 99);
  },

  async "an enqueue whose reply is lost is stored once, and is no duplicate to its caller"(stage) {
    const gateway = await stage.gateway();
    const producer = stage.producer({ url: gateway.url });
    const answers = [];
    for (const [op, fields] of Object.entries({ enqueue: { job: {} }, enqueue_batch: { jobs: [{}, {}] } })) {
      const asked = producer.ask(op, fields);
      for (let loss = 0; loss < 2; loss++) await gateway.lose(({ direction }) => direction === "response");
      const answer = await asked;
      answers.push(...(answer.results ?? [answer]));
    }
    expect(answers).toEqual([stored, stored, stored]);
    expect(await storedIds(stage)).toEqual(answers.map(({ id }) => id).sort());
  },

  async "a producer moves to whichever of its brokers answers"(stage) {
    const proxies = await Promise.all(
      [stage.broker, await stage.startBroker()].map(({ url }) => stage.world.proxy(url)),
    );
    const producer = stage.producer({ url: proxies.map(({ url }) => url).join(", ") });
    for (const proxy of [...proxies, ...proxies]) {
      proxy.down();
      const { results } = await producer.ask("enqueue_each", { jobs: times(10, () => ({})) });
      expect(results).toEqual(times(10, () => stored));
      proxy.up();
    }
    expect(await storedIds(stage)).toHaveLength(40);
  },

  async "with no broker, a call fails at its timeout and names the address"({ producer }) {
    const address = `127.0.0.1:${await freePort()}`;
    const program = producer({ url: `http://${address}`, timeout_ms: 1500 });
    const error = { code: "unavailable", message: expect.stringContaining(address) };
    expect(await program.ask("enqueue", { job: {} })).toEqual({ error });
    program.child.process.stdin.end();
    expect((await program.child.exited).code).toBe(0);
  },

  async "a wait gives the result, also over a broken connection, or says that time ran out"(stage) {
    const gateway = await stage.gateway();
    const producer = stage.producer({ url: gateway.url });
    const { id } = await stage.enqueue("t");
    const answer = producer.ask("result", { id });
    await gateway.calls.next();
    gateway.reset();
    await gateway.calls.next();
    await stage.broker.settle(ack((await stage.broker.pull())[0], '{"ok": [true, 1.5]}'));
    expect(await answer).toEqual({ value: { ok: [true, 1.5] } });
    const late = await producer.ask("await", { id: (await stage.enqueue("t")).id, timeout_ms: 500 });
    expect(late).toMatchObject({ error: { code: "deadline_exceeded" } });
  },

  async "a wait for the result of a dead, a cancelled or an unknown job says so"({ broker, producer, enqueue }) {
    const program = producer();
    const dead = await enqueue("t");
    await broker.settle(nack((await broker.pull())[0], { error: "no luck", permanent: true }));
    const job = { id: dead.id, state: "dead", attempt: 1, last_error: "no luck", causes: ["nacked"], result: null };
    expect(await program.ask("result", { id: dead.id })).toMatchObject({ failed: job });
    expect(await program.ask("await", { id: dead.id })).toMatchObject({ job });

    const { id } = await enqueue("t");
    await broker.jobs.cancelJobs({ selection: { ids: [id] } });
    expect(await program.ask("result", { id })).toMatchObject({ failed: { id, state: "cancelled" } });
    for (const op of ["get", "result"]) {
      expect(await program.ask(op, { id: randomUUID() })).toMatchObject({ error: { code: "not_found" } });
    }
  },

  async "another service is reachable through its generated client"(stage) {
    await stage.broker.rpc.enqueueBatch({ jobs: times(3, () => ({ queue: "old" })) });
    expect(await stage.producer().ask("purge", { queue: "old" })).toEqual({ count: 3 });
    expect(await storedIds(stage)).toEqual([]);
  },
};
