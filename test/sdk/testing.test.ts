import { once } from "node:events";
import { JobAbortedError, PermanentError, RetryAfterError, rawJson, Snooze } from "@leasewire/sdk";
import { runHandler } from "@leasewire/sdk/testing";
import { expect, test } from "vitest";
import { failureOf } from "../support/world.ts";

test("a handler gets the job that the test describes, as it would come from a broker", async () => {
  let job;
  const keep = (given) => {
    job = given;
  };
  await runHandler(keep);
  expect(job).toMatchObject({ queue: "default", attempt: 1, maxAttempts: 5, metadata: {}, parents: [] });
  expect([job.payload, job.checkpoint, job.group, job.signal.aborted]).toEqual([
    undefined,
    undefined,
    undefined,
    false,
  ]);

  const plain = { id: "i", queue: "q", type: "t", metadata: { a: "b" }, attempt: 2, group: "g", orderingKey: "k" };
  const parents = [{ id: "p", result: rawJson("1.10") }, { resultOmitted: true }];
  await runHandler(keep, { ...plain, payload: { at: new Date(0) }, checkpoint: [1], parents });
  expect(job).toMatchObject({
    ...plain,
    payload: { at: "1970-01-01T00:00:00.000Z" },
    checkpoint: [1],
    parents: [
      { id: "p", result: 1.1, resultJson: "1.10", resultOmitted: false },
      { result: undefined, resultOmitted: true },
    ],
  });
  expect((await failureOf(runHandler(keep, { payload: rawJson("{") }))).message).toMatch(/^payload is not JSON/);
});

test("each way that a handler ends is its outcome", async () => {
  const throwing = (error) => () => {
    throw error;
  };
  const thrown = new Error("no luck");
  for (const [handler, expected] of [
    [() => {}, { outcome: "ack", result: undefined }],
    [async () => ({ n: Number.NaN }), { outcome: "ack", result: { n: null }, resultJson: '{"n":null}' }],
    [() => Buffer.from([1]), { outcome: "ack", result: new Uint8Array([1]), resultJson: undefined }],
    [throwing(thrown), { outcome: "nack", permanent: false, thrown, error: expect.stringMatching(/^Error: no luck/) }],
    [throwing(new PermanentError("never")), { outcome: "nack", permanent: true }],
    [throwing(new RetryAfterError("busy", 30)), { outcome: "nack", permanent: false, retryAfterMs: 30 }],
    [throwing(new Snooze(20)), { outcome: "snooze", delayMs: 20 }],
    [() => 1n, { outcome: "nack", permanent: true, error: expect.stringContaining("cannot be written as JSON") }],
    [() => rawJson("{"), { outcome: "nack", permanent: true, error: expect.stringContaining("is not JSON") }],
  ]) {
    expect(await runHandler(handler)).toMatchObject(expected);
  }
});

test("reports are collected, and a checkpoint carries over to another run", async () => {
  const step = async ({ checkpoint = 0, saveCheckpoint, setProgress, log }) => {
    await saveCheckpoint(checkpoint + 1);
    expect((await failureOf(saveCheckpoint(rawJson("{")))).code).toBe("invalid_argument");
    setProgress(0.5, "half");
    log(`from ${checkpoint}`);
  };
  const { checkpoint } = await runHandler(step);
  expect(await runHandler(step, { checkpoint })).toMatchObject({
    outcome: "ack",
    checkpoint: 2,
    progress: { fraction: 0.5, message: "half" },
    logs: ["from 1"],
  });
});

test("a signal aborts the job, after which nothing that the handler does counts", async () => {
  const handler = async ({ signal, log, saveCheckpoint }) => {
    await once(signal, "abort");
    log("too late");
    await saveCheckpoint(1);
  };
  const controller = new AbortController();
  const running = runHandler(handler, { signal: controller.signal });
  controller.abort(new JobAbortedError("timed_out"));
  const ignored = { outcome: "aborted", logs: [], checkpoint: undefined, thrown: { code: "aborted" } };
  expect(await running).toMatchObject({ ...ignored, reason: "timed_out" });
  expect(await runHandler(handler, { signal: AbortSignal.abort() })).toMatchObject({ ...ignored, reason: "cancelled" });
});
