// A worker keeps the leases that it may keep, and lets go of those that have ended.
import { expect } from "vitest";
import { FailureCause, JobState } from "../../../src/gen/leasewire/v1/job_pb.ts";
import { ack, json, ms, times } from "../../support/messages.ts";

/** Twice the shortest lease there is, so that a busy machine can be late with a renewal. */
const leaseMs = 2000;
const shortLease = { leaseDuration: ms(leaseMs), retry: { initialBackoff: ms(1) } };
const threeLeases = { ms: 3.2 * leaseMs };

export const leases = {
  async "a job that computes for three leases keeps its own, and those that arrive meanwhile"(stage) {
    const worker = stage.worker();
    const spinning = await stage.enqueue("spin", threeLeases, shortLease);
    await worker.next("started", spinning);
    const later = await stage.enqueue("echo", undefined, shortLease);
    for (const job of [spinning, later]) await stage.expectRanOnce(worker, job);
  },

  async "a job that sleeps for three leases keeps its own"(stage) {
    await stage.expectRanOnce(stage.worker(), await stage.enqueue("sleep", threeLeases, shortLease));
  },

  async "a worker that was cut off stops the job whose lease it lost, and leaves it to its new holder"(stage) {
    const { broker, world } = stage;
    const proxy = await world.proxy(broker.url);
    const worker = stage.worker({ url: proxy.url, concurrency: 1 });
    const job = await stage.hold(shortLease);
    await worker.next("started", job);
    proxy.down();
    const [taken] = await broker.pull();
    await broker.settle(ack(taken, '"theirs"'));
    proxy.up();
    expect(["expired", "lost"]).toContain((await worker.next("aborted", job)).reason);
    await stage.expectRanOnce(worker, await stage.enqueue("echo"));
    expect(await broker.job(job.id)).toMatchObject({ attempt: 2, result: { value: '"theirs"' } });
  },

  async "a job resumes from its checkpoint after its worker is killed"(stage) {
    const first = stage.worker();
    const save = { row: 41, files: ["a", "ü"] };
    const job = await stage.hold(shortLease, "resume", { save });
    expect((await first.next("saved", job)).error).toBeUndefined();
    await first.child.kill("SIGKILL");
    stage.worker();
    const { attempt, failedAttempts, result } = await stage.broker.finished(job.id);
    expect([attempt, failedAttempts[0].cause, JSON.parse(result.value)]).toEqual([2, FailureCause.EXPIRED, save]);
  },

  async "a checkpoint over the limit is refused, and its job goes on"(stage) {
    const worker = stage.worker();
    const job = await stage.hold({}, "resume", { save: "x".repeat(70_000) });
    const error = { code: "invalid_argument", message: expect.stringContaining("65536") };
    expect((await worker.next("saved", job)).error).toEqual(error);
    job.finish();
    await stage.expectRanOnce(worker, job);
  },

  async "a worker fills its capacity, and never exceeds it"({ broker, worker, hold }) {
    const held = await Promise.all(times(4, () => hold()));
    const jobs = times(150, (n) => ({ type: "sleep", body: json(`{"ms": ${1 + (n % 5)}}`) }));
    const { results } = await broker.rpc.enqueueBatch({ jobs });
    const program = worker({ concurrency: 4 });
    for (const job of held) await program.next("started", job);
    expect((await broker.job(results[0].id)).state).toBe(JobState.READY);
    for (const job of held) job.finish();
    for (const job of [...held, ...results]) await program.next("ended", job);
    let running = 0;
    const counts = program.lines.all.map(({ event }) => (event === "started" ? ++running : --running));
    expect([Math.max(...counts), counts.length]).toEqual([4, 2 * 154]);
  },

  async "a cancelled job's handler is told to stop, and its slot comes back"(stage) {
    const worker = stage.worker({ concurrency: 1 });
    const job = await stage.hold();
    await worker.next("started", job);
    await stage.broker.jobs.cancelJobs({ selection: { ids: [job.id] } });
    expect((await worker.next("aborted", job)).reason).toBe("cancelled");
    await stage.expectRanOnce(worker, await stage.enqueue("echo"));
    expect((await stage.broker.job(job.id)).state).toBe(JobState.CANCELLED);
  },

  async "a worker says when a revoked handler has stopped, and no sooner"(stage) {
    const gateway = await stage.gateway();
    const worker = stage.worker({ url: gateway.url });
    const cancel = async (job) => {
      const delivery = await gateway.messages.next(({ kind }) => kind === "delivery");
      await worker.next("started", job);
      await stage.broker.jobs.cancelJobs({ selection: { ids: [job.id] } });
      const settle = await gateway.messages.next(
        ({ kind, body }) => kind === "settle" && body.message.value.outcomes[0],
      );
      const [{ leaseToken, kind }] = settle.body.message.value.outcomes;
      expect(leaseToken).toBe(delivery.body.message.value.jobs[0].leaseToken);
      return { outcome: kind.case, afterMs: settle.at - delivery.at };
    };
    expect((await cancel(await stage.hold())).outcome).toBe("release");
    expect((await cancel(await stage.enqueue("spin", { ms: 1000 }))).afterMs).toBeGreaterThan(990);
  },

  async "a handler that outlasts its timeout is told to stop, and its slot comes back"(stage) {
    const worker = stage.worker({ concurrency: 1 });
    // The timeout must not run out while the program is still starting.
    await stage.expectRanOnce(worker, await stage.enqueue("echo"));
    const job = await stage.hold({ timeout: ms(1500), retry: { maxAttempts: 1 } });
    expect((await worker.next("aborted", job)).reason).toBe("timed_out");
    expect(await stage.broker.finished(job.id)).toMatchObject({
      state: JobState.DEAD,
      failedAttempts: [{ cause: FailureCause.TIMED_OUT }],
    });
    await stage.expectRanOnce(worker, await stage.enqueue("echo"));
  },
};
