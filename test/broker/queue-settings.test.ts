import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { ack, ms, msBetween, nack } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

test("a queue's settings reach its jobs on every broker, unless a job has its own", async ({ world, broker }) => {
  const other = await world.broker();
  await other.rpc.enqueue({ queue: "q" });
  await other.settle(ack((await other.pull({ queues: ["q"] }))[0]));
  const settings = {
    retry: { maxAttempts: 2, initialBackoff: ms(50_000) },
    leaseDuration: ms(7000),
    timeout: ms(9000),
    retention: ms(60_000),
  };
  expect((await broker.queues.updateQueue({ queue: "q", settings })).queue).toMatchObject({
    ownSettings: settings,
    settings: { ...settings, retry: { ...settings.retry, multiplier: 2 }, deleteOnAck: false },
  });

  await until(async () => {
    await other.rpc.enqueue({ queue: "q" });
    return (await other.pull({ queues: ["q"] }))[0];
  }).toMatchObject({ maxAttempts: 2, leaseDuration: ms(7000), timeout: ms(9000) });
  const { id } = await other.rpc.enqueue({ queue: "q", timeout: ms(0), retry: { maxAttempts: 3 } });
  const [job] = await other.pull({ queues: ["q"] });
  expect([job.maxAttempts, job.leaseDuration, job.timeout]).toEqual([3, ms(7000), undefined]);
  await other.settle(nack(job));
  const [{ failedAt, retryAt }] = (await other.job(id)).failedAttempts;
  expect(Math.abs(msBetween(failedAt, retryAt) - 50_000)).toBeLessThanOrEqual(10_000);
  const boss = await world.boss();
  expect(await boss.findJobs("q", { id })).toMatchObject([{ deleteAfterSeconds: 60 }]);
  expect(await boss.getQueue("q")).toMatchObject({ retryLimit: 1, deleteAfterSeconds: 60 });

  const { queue } = await other.queues.updateQueue({ queue: "q", resetSettings: ["retry.max_attempts", "timeout"] });
  expect(queue.settings).toMatchObject({ retry: { maxAttempts: 5 }, timeout: ms(0), leaseDuration: ms(7000) });
});

test.for([
  [{ settings: { leaseDuration: ms(10) } }, /^lease_duration is 10ms/],
  [{ settings: { retention: ms(0) } }, /^retention is 0s; the least is 1s/],
  [{ resetSettings: ["lease"] }, /^"lease" is no setting; the settings are retry.max_attempts/],
  [{ settings: { timeout: ms(1) }, resetSettings: ["timeout"] }, /both set and reset/],
])("bad change %# is refused, and creates no queue", async ([change, message], { broker }) => {
  expect((await failureOf(broker.queues.updateQueue({ queue: "q", ...change }))).rawMessage).toMatch(message);
  expect((await failureOf(broker.queues.getQueue({ queue: "q" }))).code).toBe(Code.NotFound);
});

test("delete on ack deletes that queue's succeeded jobs, and nothing else", async ({ world, broker }) => {
  await broker.queues.updateQueue({ queue: "fast", settings: { deleteOnAck: true } });
  const jobs = [{ queue: "fast", idempotencyKey: "k" }, { queue: "fast" }, { queue: "kept" }];
  const ids = (await broker.rpc.enqueueBatch({ jobs })).results.map(({ id }) => id);
  const leased = await broker.pull({ queues: ["fast", "kept"], maxJobs: 3 });
  const [acked, killed, kept] = ids.map((id) => leased.find((job) => job.id === id));
  const awaited = failureOf(broker.finished(acked.id));
  const { receipts } = await broker.rpc.settle({
    outcomes: [ack(kept, "1"), ack(acked, "2"), nack(killed, { permanent: true })],
  });
  expect(receipts.map(({ status }) => status)).toEqual(Array(3).fill(SettleStatus.ACCEPTED));

  expect((await awaited).code).toBe(Code.NotFound);
  expect(await (await world.boss()).findJobs("fast")).toMatchObject([{ id: killed.id, state: "failed" }]);
  expect(await broker.job(kept.id)).toMatchObject({ state: JobState.SUCCEEDED, result: { value: "1" } });
  expect((await broker.settle(ack(acked))).status).toBe(SettleStatus.LEASE_LOST);
  expect(await broker.rpc.enqueue(jobs[0])).toMatchObject({ id: acked.id, duplicate: true });
});

test("a queue with jobs is deleted only by force, with its settings and keys", async ({ broker }) => {
  const queues = broker.queues;
  await queues.updateQueue({ queue: "q", settings: { deleteOnAck: true } });
  await broker.rpc.enqueue({ queue: "q", idempotencyKey: "k" });
  expect((await failureOf(queues.deleteQueue({ queue: "q" }))).code).toBe(Code.FailedPrecondition);
  await queues.deleteQueue({ queue: "q", force: true });
  expect((await failureOf(queues.deleteQueue({ queue: "q" }))).code).toBe(Code.NotFound);
  expect((await broker.rpc.enqueue({ queue: "q", idempotencyKey: "k" })).duplicate).toBe(false);
  expect((await queues.getQueue({ queue: "q" })).queue.settings.deleteOnAck).toBe(false);
});
