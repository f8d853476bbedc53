// Groups, ordering keys and parents pass through an SDK in both directions.
import { randomUUID } from "node:crypto";
import { expect } from "vitest";
import { json, times } from "../../support/messages.ts";

export const flow = {
  async "a graph is enqueued in one batch, and a child gets its parents' results exactly"(stage) {
    const producer = stage.producer();
    const results = [{ json: "[9007199254740993, 1.10]" }, { bytes: "AP8=" }, null];
    const parents = results.map((payload) => ({
      id: randomUUID(),
      queue: "up",
      type: "echo",
      ...(payload && { payload }),
    }));
    const fields = { group: "tenant", ordering_key: "account" };
    const child = { id: randomUUID(), type: "echo", ...fields, depends_on: parents.map(({ id }) => id) };
    await producer.ask("enqueue_batch", { jobs: [child, ...parents] });
    expect(await producer.ask("get", { id: child.id })).toMatchObject({
      job: { ...child, state: "blocked", waiting: expect.arrayContaining(["parent"]) },
    });

    expect(await stage.worker({ queues: ["default", "up"] }).next("started", child)).toMatchObject({
      ...fields,
      parents: parents.map(({ id, queue, type }, n) => ({
        id,
        queue,
        type,
        result: results[n],
        result_omitted: false,
      })),
    });
    expect(await producer.ask("await", { id: child.id })).toMatchObject({ job: { state: "succeeded", waiting: [] } });
  },

  async "a child is told which results of its parents did not fit in its delivery"(stage) {
    const jobs = times(5, () => ({ type: "large", body: json(`{"bytes": ${2 ** 20}}`) }));
    const { results } = await stage.broker.rpc.enqueueBatch({ jobs });
    const child = await stage.enqueue("echo", undefined, { dependsOn: results.map(({ id }) => id) });
    const { parents } = await stage.worker().next("started", child);
    expect([parents[0].result_omitted, atob(parents[0].result.bytes).length]).toEqual([false, 2 ** 20]);
    expect(parents[4]).toMatchObject({ id: results[4].id, result: null, result_omitted: true });
  },

  async "jobs with one ordering key run in turn, and one that waits for it says so"(stage) {
    const [worker, producer] = [stage.worker(), stage.producer()];
    const first = await stage.hold({ orderingKey: "account" });
    await worker.next("started", first);
    const jobs = times(5, () => ({ type: "sleep", value: { ms: 5 }, ordering_key: "account" }));
    const { results } = await producer.ask("enqueue_batch", { jobs });
    expect((await producer.ask("get", { id: results[0].id })).job.waiting).toContain("ordering_key");
    first.finish();
    await worker.next("ended", results.at(-1));
    expect(worker.lines.all.map(({ event, id }) => [event, id])).toEqual(
      [first, ...results].flatMap(({ id }) => ["started", "ended"].map((event) => [event, id])),
    );
  },
};
