// A worker's jobs survive whatever happens to its broker and to its connection.
import { expect } from "vitest";
import { JobState } from "../../../src/gen/leasewire/v1/job_pb.ts";
import { freePort } from "../../../src/store/embedded/postmaster.ts";
import { ms } from "../../support/messages.ts";
import { eventually } from "../harness/stage.ts";

/** Long enough to notice a stall and to reconnect on a busy machine, and short enough to wait out. */
const leaseMs = 6000;
const lease = { leaseDuration: ms(leaseMs) };

const is = (direction, kind) => (message) => message.direction === direction && message.kind === kind;
const holding = (message) => is("request", "hello")(message) && message.body.message.value.heldTokens.length === 1;

/** The job starts on `first`, and `leave` makes that go away. The stage's own broker is the other one. */
async function moveMidJob(stage, first, leave) {
  const gateway = await stage.gateway();
  const other = await stage.world.proxy(gateway.url);
  other.down();
  const worker = stage.worker({ url: `${first.url},${other.url}`, concurrency: 1 });
  const [job, waiting] = [await stage.hold(lease), await stage.enqueue("echo")];
  await worker.next("started", job);
  other.up();
  await leave();
  await gateway.messages.next(holding);
  await gateway.messages.next((sent) => is("request", "heartbeat")(sent) && sent.body.message.value.renewals.length);
  await stage.renewedAfter(job, leaseMs / 2, leaseMs);
  // The lease that was carried over still uses the worker's only slot.
  expect((await stage.broker.job(waiting.id)).state).toBe(JobState.READY);
  job.finish();
  for (const each of [job, waiting]) await stage.expectRanOnce(worker, each);
}

/** `stall` silences the stream. Only the missing answers to renewals can show that before the lease ends. */
async function stallMidJob(stage, url, stall) {
  const worker = stage.worker({ url });
  const job = await stage.hold(lease);
  await worker.next("started", job);
  stall();
  await stage.renewedAfter(job, leaseMs / 2, leaseMs);
  job.finish();
  await stage.expectRanOnce(worker, job);
}

export const connections = {
  async "a job outlives the killing of its broker, and finishes through another"(stage) {
    const first = await stage.world.brokerProcess(["--database-pool-size", "3"]);
    await moveMidJob(stage, first, () => first.child.kill("SIGKILL"));
  },

  async "a worker moves with its job from a broker that is leaving, which need not wait"(stage) {
    const first = await stage.startBroker({ shutdownGrace: "1h" });
    await moveMidJob(stage, first, async () => expect(await first.stop()).toBe(true));
  },

  async "a worker with one broker finishes its job on the stream that is draining"(stage) {
    const leaving = await stage.startBroker({ shutdownGrace: "1h" });
    const gateway = await stage.gateway(leaving);
    const worker = stage.worker({ url: gateway.url });
    const job = await stage.hold();
    await worker.next("started", job);
    const stopped = leaving.stop();
    await gateway.messages.next(is("response", "drain"));
    job.finish();
    await stage.expectRanOnce(worker, job);
    expect(await stopped).toBe(true);
  },

  async "a stream that stalls while its connection answers pings is replaced before the lease ends"(stage) {
    const gateway = await stage.gateway();
    await stallMidJob(stage, gateway.url, () => {
      gateway.onMessage = ({ call }) => call !== gateway.calls.all[0];
    });
  },

  async "a connection that stalls but stays up is replaced before the lease ends"(stage) {
    const proxy = await stage.world.proxy(stage.broker.url);
    await stallMidJob(stage, proxy.url, () => proxy.stall());
  },

  async "an idle worker sends heartbeats, and notices when the broker's do not come"(stage) {
    const gateway = await stage.gateway(await stage.startBroker({ heartbeatInterval: "500ms" }));
    const worker = stage.worker({ url: gateway.url });
    const [, { call: stalled }] = await gateway.messages.take(2, is("request", "heartbeat"));
    gateway.onMessage = ({ call }) => call !== stalled;
    const index = gateway.calls.all.indexOf(stalled);
    await eventually(() => expect(gateway.calls.all.length).toBeGreaterThan(index + 1));
    await stage.expectRanOnce(worker, await stage.enqueue("echo"));
  },

  async "a lost checkpoint, outcome or receipt does the job no harm"(stage) {
    const gateway = await stage.gateway();
    const worker = stage.worker({ url: gateway.url });
    const isCheckpoint = ({ body }) => body.message?.value?.renewals?.some(({ checkpoint }) => checkpoint.case);
    const lostCheckpoint = gateway.lose(isCheckpoint);
    const job = await stage.hold({}, "resume", { save: "kept" });
    await lostCheckpoint;
    expect((await worker.next("saved", job)).error).toBeUndefined();
    expect(gateway.messages.all.some(isCheckpoint)).toBe(true);

    const lostOutcome = gateway.lose(is("request", "settle"));
    job.finish();
    await lostOutcome;
    await gateway.lose(is("response", "settled"));
    await stage.expectRanOnce(worker, job);
    expect((await worker.child.kill()).code).toBe(0);
  },

  async "a worker started before its broker waits for it"(stage) {
    const port = await freePort();
    const absent = await stage.world.proxy(stage.broker.url);
    absent.down();
    // One address refuses connections. The other resets them, which lets the scenario count the tries.
    const worker = stage.worker({ url: `http://127.0.0.1:${port},${absent.url}` });
    await absent.refused.take(2);
    await stage.startBroker({ port: String(port) });
    await stage.expectRanOnce(worker, await stage.enqueue("echo"));
  },
};
