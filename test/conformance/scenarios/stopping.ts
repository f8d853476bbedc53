// A worker stops, and changes its size, without losing a job or spending an attempt.
import { expect } from "vitest";
import { JobState } from "../../../src/gen/leasewire/v1/job_pb.ts";
import { Inbox } from "../../support/inbox.ts";
import { ms, times } from "../../support/messages.ts";
import { eventually } from "../harness/stage.ts";

const hourMs = 3_600_000;
const untouched = { state: JobState.READY, attempt: 0, failedAttempts: [] };

const isDrain = ({ direction, kind }) => direction === "request" && kind === "drain";

/** A worker with one slot holds a job while another waits. `order` tells it to stop. */
async function stopWithinGrace(stage, order) {
  const gateway = await stage.gateway();
  const worker = stage.worker({ url: gateway.url, id: "leaver", concurrency: 1, stop_grace_ms: hourMs });
  const [job, waiting] = [await stage.hold({ leaseDuration: ms(3000) }), await stage.enqueue("echo")];
  await worker.next("started", job);
  await order(worker, gateway);
  await stage.renewedAfter(job, 1500, 3000);
  job.finish();
  expect((await worker.child.exited).code).toBe(0);
  // The outcome must be in by the time that the program has gone.
  expect((await stage.broker.job(job.id)).state).toBe(JobState.SUCCEEDED);
  await stage.expectRanOnce(worker, job);
  await eventually(async () => expect(await stage.broker.job(waiting.id)).toMatchObject(untouched));
  expect(worker.seen("started", waiting)).toEqual([]);
}

/** A broker reports its workers every 2 seconds, and an order needs that report. */
function listed({ broker }, expected) {
  return eventually(async () => expect((await broker.fleet.listWorkers({})).workers).toMatchObject([expected]));
}

export const stopping = {
  async "a stopping worker takes no more jobs, and renews and finishes those it has"(stage) {
    await stopWithinGrace(stage, async (worker, gateway) => {
      worker.child.kill();
      await gateway.messages.next(isDrain);
    });
  },

  async "an operator can stop a worker, which finishes its job first"(stage) {
    await stopWithinGrace(stage, async (_, gateway) => {
      await listed(stage, { id: "leaver" });
      await stage.broker.fleet.stopWorker({ workerId: "leaver" });
      await gateway.messages.next(({ kind }) => kind === "drain");
    });
  },

  async "after its grace, a stopping worker aborts its handlers and releases their jobs"(stage) {
    const worker = stage.worker({ stop_grace_ms: 200 });
    const jobs = await Promise.all(times(3, () => stage.hold()));
    for (const job of jobs) await worker.next("started", job);
    expect((await worker.child.kill()).code).toBe(0);
    for (const job of jobs) {
      expect(await stage.broker.job(job.id)).toMatchObject(untouched);
      expect((await worker.next("aborted", job)).reason).toBe("shutdown");
    }
  },

  async "a job that crosses a worker's stop on the wire is not left leased"(stage) {
    const gateway = await stage.gateway();
    const worker = stage.worker({ url: gateway.url, stop_grace_ms: hourMs });
    const last = await stage.hold();
    await worker.next("started", last);
    const heldBack = new Inbox();
    gateway.onMessage = (message) => {
      if (!isDrain(message) && message.kind !== "delivery") return true;
      heldBack.push(message);
      return false;
    };
    worker.child.kill();
    const drain = await heldBack.next(isDrain);
    const crossing = await stage.enqueue("echo");
    const delivery = await heldBack.next(({ kind }) => kind === "delivery");
    for (const message of [drain, delivery]) message.pass();
    last.finish();
    expect((await worker.child.exited).code).toBe(0);
    const { state, failedAttempts } = await stage.broker.job(crossing.id);
    expect([state, failedAttempts]).toEqual([expect.toBeOneOf([JobState.READY, JobState.SUCCEEDED]), []]);
  },

  async "an operator can give a worker more slots, and fewer"(stage) {
    const gateway = await stage.gateway();
    const worker = stage.worker({ url: gateway.url, id: "elastic", concurrency: 1 });
    const jobs = [];
    while (jobs.length < 5) jobs.push(await stage.hold());
    await listed(stage, { id: "elastic", capacity: 1 });
    await stage.broker.fleet.resizeWorker({ workerId: "elastic", capacity: 3 });
    for (const job of jobs.slice(0, 3)) await worker.next("started", job);

    await stage.broker.fleet.resizeWorker({ workerId: "elastic", capacity: 1 });
    await gateway.messages.take(2, ({ direction, kind }) => direction === "response" && kind === "resize");
    for (const job of jobs.slice(0, 3)) job.finish();
    for (const job of jobs.slice(0, 3)) await stage.expectRanOnce(worker, job);
    await worker.next("started", jobs[3]);
    // The size must also hold over a reconnect.
    const streams = gateway.calls.all.length;
    gateway.reset();
    await eventually(() => expect(gateway.calls.all.length).toBeGreaterThan(streams));
    expect(gateway.calls.all.at(-1).request.message.value.capacity).toBe(1);
    expect(worker.seen("started")).toHaveLength(4);
  },
};
