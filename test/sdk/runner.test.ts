import { expect, test } from "vitest";
import { Runner } from "../../sdk/typescript/src/worker/runner.ts";
import { Inbox } from "../support/inbox.ts";

test("a worker that is resized to 0 releases the jobs that it has not started", async () => {
  const sent = new Inbox();
  const handlerOf = () => () => new Promise(() => {});
  const runner = new Runner({ concurrency: 1, abandonAfterMs: 1000, handlerOf, send: sent.push, onEvent() {} });
  const job = (handle) => [handle, `id-${handle}`, "default", "", undefined, 1, 5];
  runner.deliver([job(1), job(2)]);
  runner.resize(0);
  runner.deliver([job(3)]);
  expect(await sent.next(({ kind }) => kind === "outcomes")).toMatchObject({
    handles: [2, 3],
    outcomes: [{ kind: "release" }, { kind: "release" }],
  });
});
