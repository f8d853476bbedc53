import { expect } from "vitest";
import { test } from "../support/flow.ts";
import { ack, delay, ms, nack } from "../support/messages.ts";
import { until } from "../support/world.ts";

test("a waiting job gives every reason that holds, and a job that does not wait gives none", async ({ broker }) => {
  const [ready, scheduled] = await broker.add([{ orderingKey: "k" }, { start: delay(3_600_000) }]);
  const [all] = await broker.add([{ start: delay(3_600_000), dependsOn: [scheduled], orderingKey: "k" }]);
  await broker.queues.pauseQueue({ queue: "default" });
  expect(await broker.why(ready)).toEqual(["PAUSED", "NO_WORKERS"]);
  expect(await broker.why(all)).toEqual([
    "TIME",
    `PARENT ${scheduled} SCHEDULED`,
    `ORDERING_KEY ${ready} READY`,
    "PAUSED",
    "NO_WORKERS",
  ]);

  await broker.queues.resumeQueue({ queue: "default" });
  const stream = await broker.stream();
  const job = await stream.jobs.next();
  const [next] = await broker.add([{}]);
  await until(() => broker.why(next)).toEqual(["TURN"]);
  expect([await broker.why(ready), await broker.why(scheduled)]).toEqual([[], ["TIME"]]);
  await stream.settle(nack(job, { retryAfter: ms(3_600_000) }));
  expect(await broker.why(ready)).toEqual(["TIME"]);
  await stream.settle(ack(await stream.jobs.next()));
  expect(await broker.why(next)).toEqual([]);
});

test("each limit that is reached is named with its number", async ({ broker }) => {
  await broker.set({
    concurrencyLimit: 3,
    groupConcurrencyLimit: 2,
    rateLimit: { starts: 3, interval: ms(3_600_000) },
  });
  const ids = await broker.add([..."aabab"].map((group) => ({ group })));
  await (await broker.stream({ capacity: 10 })).jobs.take(3);
  await until(() => broker.why(ids[4])).toEqual(["CONCURRENCY_LIMIT", "RATE_LIMIT"]);
  expect((await broker.job(ids[3])).waiting.map(({ message }) => message)).toEqual([
    "its queue is at its limit of 3 running",
    "its group is at its limit of 2 running",
    expect.stringMatching(/^its queue has used its 3 starts until 2\d{3}-/),
  ]);
});
