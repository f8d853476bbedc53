// Rows that a plain pg-boss producer, a plain worker or a person wrote: one bad job harms no other.
import { randomUUID } from "node:crypto";
import fc from "fast-check";
import { expect } from "vitest";
import { FailureCause, JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { ack, json, ms, nack, release } from "../support/messages.ts";
import { test, until } from "../support/world.ts";
import { patience, samples } from "./fuzz.ts";

// No text here is a URL, so no webhook is ever called.
const scalar = fc.constantFrom(
  null,
  true,
  false,
  0,
  1,
  -1,
  0.5,
  2 ** 31,
  1e300,
  -1e300,
  "",
  "x",
  "1",
  "lease",
  "nonce",
);
const junk = fc.oneof(
  scalar,
  scalar,
  fc.array(scalar, { maxLength: 2 }),
  fc.dictionary(fc.constantFrom("a", "toString"), scalar),
);
const or = (usual) => fc.oneof(usual, junk);
const some = (fields) => fc.record(fields, { requiredKeys: [] });
const anyOf = (names) => some(Object.fromEntries(names.split(" ").map((name) => [name, junk])));
const oneOf = (fields) =>
  fc.oneof(
    ...Object.entries(fields).map(([name, value]) => fc.record({ [name]: or(value) }, { noNullPrototype: true })),
  );
/** A record is valid but for a field or two, or the first check would turn nearly all away. */
const nearly = (valid, fields) =>
  fc.array(oneOf(fields), { maxLength: 3 }).map((changes) => Object.assign({}, valid, ...changes));
const texts = (names) => Object.fromEntries(names.split(" ").map((name) => [name, fc.constant("x")]));

const content = anyOf("json bytes");
const envelope = nearly(
  { v: 1, json: "1" },
  {
    ...texts("v type json bytes span idempotencyKey uniqueKey webhookUrl schedule group orderingKey"),
    metadata: anyOf("a"),
    trace: anyOf("traceparent tracestate"),
    backoff: anyOf("initialBackoffMs maxBackoffMs multiplier"),
    lease: anyOf("leaseMs"),
    dependsOn: fc.array(or(fc.uuid()), { maxLength: 2 }),
  },
);
const data = fc.oneof(junk, fc.record({ $leasewire: junk }), ...Array(4).fill(fc.record({ $leasewire: envelope })));
const runFields = {
  ...texts("nonce worker released span leaseMs timeoutMs"),
  releasedTrace: anyOf("span nonce"),
  result: content,
  checkpoint: content,
  progress: anyOf("fraction message"),
  logs: fc.array(or(anyOf("attempt at text")), { maxLength: 2 }),
  failures: fc.array(or(anyOf("attempt nonce worker dueAt startedAt failedAt retryAt cause error")), { maxLength: 2 }),
};
const output = (valid) => fc.oneof(junk, ...Array(4).fill(nearly({ $leasewire: 1, ...valid }, runFields)));
const rowsOf = (valid) => fc.array(fc.record({ data, output: output(valid) }), { minLength: 40, maxLength: 40 });

/** Makes a queue with these rows, and behind them one good job. */
async function queueWith(world, broker, rows, state = "created") {
  const queue = `q${randomUUID()}`;
  const { id: goodId } = await broker.rpc.enqueue({
    queue,
    body: json("[]"),
    priority: -1,
    leaseDuration: ms(600_000),
  });
  const inserted = await world.sql(
    `INSERT INTO job (name, data, output, state, retry_limit, policy, started_on, heartbeat_on, completed_on)
     SELECT $1, given -> 'data', given -> 'output', $3::job_state, 5, 'standard', CASE WHEN $3 >= 'active'::job_state THEN now() END,
       CASE WHEN $3 = 'active'::job_state THEN now() END, CASE WHEN $3 > 'active'::job_state THEN now() END
     FROM jsonb_array_elements($2) given RETURNING id`,
    [queue, JSON.stringify(rows), state],
  );
  return { queue, goodId, ids: inserted.map(({ id }) => id) };
}

/** In binary and in JSON, whose writers check different things. */
async function expectReadable(broker, { queue, ids }) {
  const request = { filter: { queues: [queue] }, pageSize: 500 };
  expect((await broker.jobs.listJobs(request)).jobs).toHaveLength(ids.length + 1);
  expect(await broker.post("JobService/ListJobs", request)).toMatchObject({ status: 200 });
  await broker.jobs.groupDeadJobs({ filter: { queues: [queue], errorContains: "x", metadata: { a: "x" } } });
  for (const read of await Promise.all(ids.map((id) => broker.post("GetJob", { id, queue }))))
    expect(read).toMatchObject({ status: 200 });
}

test(
  "waiting rows of any shape are claimed, renewed and settled with the rest",
  patience,
  async ({ world, broker }) => {
    for (const rows of samples(3, rowsOf())) {
      const made = await queueWith(world, broker, rows);
      const jobs = await broker.pull({ queues: [made.queue], maxJobs: 100, wait: ms(0) });
      expect(jobs.map(({ id }) => id).sort()).toEqual([...made.ids, made.goodId].sort());
      await broker.rpc.heartbeat({ renewals: jobs.map(({ leaseToken }) => ({ leaseToken, logLines: ["line"] })) });
      const ends = [ack, nack, release, (job) => nack(job, { permanent: true })];
      const { receipts } = await broker.rpc.settle({ outcomes: jobs.map((job, index) => ends[index % 4](job)) });
      // A row may ask for a lease of a second, which a slow machine lets run out.
      const statuses = receipts
        .filter((_, index) => jobs[index].leaseDuration.seconds > 10n)
        .map(({ status }) => status);
      expect(new Set(statuses)).toEqual(new Set([SettleStatus.ACCEPTED]));
      await expectReadable(broker, made);
    }
  },
);

test("finished rows of any shape are read, redriven and deleted", patience, async ({ world, broker }) => {
  for (const [rows, state] of samples(2, fc.tuple(rowsOf(), fc.constantFrom("completed", "failed")))) {
    const made = await queueWith(world, broker, rows, state);
    await expectReadable(broker, made);
    const selection = { filter: { queues: [made.queue] } };
    expect((await broker.jobs.retryJobs({ selection })).count).toBe(state === "failed" ? 40n : 0n);
    expect((await broker.jobs.deleteJobs({ selection })).count).toBe(41n);
  }
});

test("running rows of any shape stop neither the reaper nor a cancel", patience, async ({ world, broker }) => {
  const running = rowsOf({ nonce: "n".repeat(16), worker: "w", leaseMs: 1, timeoutMs: 0 });
  const events = broker.events.watchEvents({})[Symbol.asyncIterator]();
  await events.next();
  for (const rows of samples(2, running)) {
    const made = await queueWith(world, broker, rows, "active");
    await world.sql(
      `UPDATE job SET state = 'active', started_on = now(), heartbeat_on = now(), retry_limit = 0, output = $2 WHERE id = $1`,
      [made.goodId, { $leasewire: 1, nonce: "g".repeat(16), worker: "w", leaseMs: 1, timeoutMs: 0 }],
    );
    await until(async () => (await broker.job(made.goodId)).failedAttempts).toMatchObject([
      { cause: FailureCause.EXPIRED },
    ]);
    while (!(await events.next()).value.events.some(({ jobId, error }) => jobId === made.goodId && error));
    await expectReadable(broker, made);
    expect((await broker.jobs.cancelJobs({ selection: { ids: made.ids } })).count).toBe(40n);
  }
});

test("data that is not exactly an envelope is delivered whole", async ({ world, broker }) => {
  const imitations = [
    { $leasewire: { v: 1, json: "1" }, "a longer key than the marker": 2 },
    { $leasewire: { v: 1, metadata: ["a"] } },
    { $leasewire: { v: 1, dependsOn: { a: "b" } } },
    { $leasewire: { v: 1, type: "t".repeat(5000) } },
  ];
  const { queue, ids } = await queueWith(
    world,
    broker,
    imitations.map((imitation) => ({ data: imitation })),
  );
  const jobs = await broker.pull({ queues: [queue], maxJobs: 10 });
  expect(ids.map((id) => JSON.parse(jobs.find((job) => job.id === id).payload.value))).toEqual(imitations);
});

test("a damaged run record keeps its good parts", async ({ world, broker }) => {
  const failures = [null, { attempt: 1, error: "kept", worker: 5, startedAt: 1e300 }];
  const damaged = { $leasewire: 1, checkpoint: { json: 5 }, progress: "x", logs: 7, failures };
  const { queue, ids } = await queueWith(world, broker, [{ data: 1, output: damaged }]);
  expect(await broker.pull({ queues: [queue] })).toMatchObject([{ id: ids[0], checkpoint: { case: undefined } }]);
  expect(await broker.job(ids[0])).toMatchObject({
    state: JobState.RUNNING,
    logs: [],
    failedAttempts: [{ attempt: 1, error: "kept", workerId: "" }],
  });
});

test("a row that is larger than a response is listed without its large parts", async ({ world, broker }) => {
  const large = "x".repeat(5 * 2 ** 20);
  const rows = [
    { data: { $leasewire: { v: 1, metadata: { large } } } },
    { data: { $leasewire: { v: 1, type: large } } },
    { output: { $leasewire: 1, progress: { fraction: 0, message: large } } },
  ];
  const { queue, ids, goodId } = await queueWith(world, broker, rows);
  const { jobs } = await broker.jobs.listJobs({ filter: { queues: [queue] } });
  expect(jobs.map(({ id }) => id).sort()).toEqual([...ids, goodId].sort());

  const events = broker.events.watchEvents({})[Symbol.asyncIterator]();
  await events.next();
  await broker.jobs.cancelJobs({ selection: { ids } });
  while (!(await events.next()).value.events.some(({ jobId }) => jobId === ids[1]));
});

test("a job that is never due does not stop the claims of its queue", async ({ world, broker }) => {
  const { queue, ids, goodId } = await queueWith(world, broker, [{ data: 1 }]);
  await world.sql("UPDATE job SET start_after = 'infinity' WHERE id = $1", ids);
  expect(await broker.pull({ queues: [queue], maxJobs: 2, wait: ms(0) })).toMatchObject([{ id: goodId }]);
});
