import { Code } from "@connectrpc/connect";
import { expect } from "vitest";
import { EventKind } from "../../src/gen/leasewire/v1/event_pb.ts";
import { Inbox } from "../support/inbox.ts";
import { ack, ms, nack, release, timeOf, times } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

/** Resolves once the first response has come. */
async function watch(world, broker, request) {
  const stop = new AbortController();
  world.defer(() => stop.abort());
  const [responses, events] = [new Inbox(), new Inbox()];
  const ended = failureOf(
    (async () => {
      for await (const response of broker.events.watchEvents(request, { signal: stop.signal })) {
        responses.push(response);
        for (const event of response.events) events.push(event);
      }
    })(),
  );
  await responses.next();
  return { responses, events, ended };
}

const namesOf = (events) => events.map(({ kind }) => Object.keys(EventKind).find((name) => EventKind[name] === kind));

test("a watcher on one broker sees a job's whole life on another, in order, and its worker come and go", async ({
  world,
  broker,
}) => {
  const other = await world.broker();
  const { events, responses } = await watch(world, broker, { recent: 0 });
  const stream = await other.stream({ workerId: "w" });
  const { id } = await other.rpc.enqueue({ type: "t" });
  const selection = { ids: [id] };
  await stream.settle(release(await stream.jobs.next(), { delay: ms(30_000) }));
  await other.jobs.runJobsNow({ selection });
  await stream.settle(nack(await stream.jobs.next(), { error: "first line\nsecond", retryAfter: ms(0) }));
  await stream.settle(nack(await stream.jobs.next(), { permanent: true }));
  await other.jobs.retryJobs({ selection });
  await stream.jobs.next();
  await other.jobs.cancelJobs({ selection });
  await other.jobs.retryJobs({ selection });
  await stream.settle(ack(await stream.jobs.next()));
  await other.jobs.deleteJobs({ selection });
  await stream.drop();

  const life =
    "ENQUEUED STARTED RELEASED HURRIED STARTED FAILED STARTED DEAD REDRIVEN STARTED CANCELLED REDRIVEN STARTED SUCCEEDED DELETED";
  const seen = await events.take(17);
  expect(namesOf(seen)).toEqual([
    "WORKER_CONNECTED",
    ...life.split(" ").map((name) => `JOB_${name}`),
    "WORKER_DISCONNECTED",
  ]);
  expect(seen[2]).toMatchObject({ queue: "default", jobId: id, jobType: "t", workerId: "w", attempt: 1 });
  expect(seen[6]).toMatchObject({ workerId: "w", attempt: 1, error: "first line" });
  expect(Math.abs(timeOf(seen[16].time) - Date.now())).toBeLessThan(5000);
  expect(responses.all.some(({ gap }) => gap)).toBe(false);
});

test("with nobody watching, little is stored, and a watcher starts with the latest that match", async ({
  world,
  broker,
}) => {
  const { results } = await broker.rpc.enqueueBatch({ jobs: times(5000, (n) => ({ queue: n % 2 ? "odd" : "even" })) });
  await broker.stop();
  expect(await world.sql("SELECT sum(json_array_length(events))::int FROM leasewire_event")).toEqual([{ sum: 100 }]);

  const next = await world.broker();
  const { responses } = await watch(world, next, { queues: ["even"], kinds: [EventKind.JOB_ENQUEUED], recent: 3 });
  expect(responses.all[0].events.map(({ jobId }) => jobId)).toEqual([4994, 4996, 4998].map((n) => results[n].id));
  const byJob = await watch(world, next, { jobId: results[4999].id });
  expect(byJob.responses.all[0].events).toHaveLength(1);
  await next.stop();
  expect((await byJob.ended).code).toBe(Code.Unavailable);
});

test("a watcher that does not read holds up no job, and then gets a gap notice", async ({ world, broker }) => {
  const stop = new AbortController();
  world.defer(() => stop.abort());
  const stuck = broker.events.watchEvents({}, { signal: stop.signal })[Symbol.asyncIterator]();
  await stuck.next();
  const reader = await watch(world, broker, { recent: 0 });
  // Each batch is small enough for brokers to pass on whole, so only the stuck watcher can lose any.
  const type = "t".repeat(255);
  for (let n = 0; n < 12; n++) {
    await broker.rpc.enqueueBatch({ jobs: times(1500, () => ({ type })) });
    await until(() => reader.events.all.length).toBe(1500 * (n + 1));
  }
  expect(reader.responses.all.some(({ gap }) => gap)).toBe(false);

  let [count, response] = [0, undefined];
  do {
    response = (await stuck.next()).value;
    count += response.events.length;
  } while (!response.gap);
  expect(count).toBeLessThan(18_000 - 4000);
});
