import { expect } from "vitest";
import { requireCommand } from "../support/toolchain.ts";
import { test } from "../support/world.ts";
import { findManifests, prepare, prepareTimeoutMs } from "./harness/manifests.ts";
import { createStage } from "./harness/stage.ts";

// Whoever names the SDKs to test may have no toolchain for these two.
const hasChosen = Boolean(process.env.CONFORMANCE_SDK || process.env.CONFORMANCE_MANIFEST);

test.skipIf(hasChosen)(
  "a Python producer awaits a result from a Go worker, through another broker",
  { timeout: 2 * prepareTimeoutMs },
  async ({ world, task, skip, onTestFailed }) => {
    const context = { task, skip, onTestFailed };
    const stages = [];
    for (const manifest of findManifests({ CONFORMANCE_SDK: "python-sync,go" })) {
      for (const command of manifest.needs) requireCommand(context, command);
      stages.push(await createStage(await prepare(manifest, world.folder()), world, context));
    }
    const [producer, worker] = [stages[0].producer(), stages[1].worker()];
    const job = await producer.ask("enqueue", { job: { type: "add", value: { a: 40, b: 2 } } });
    expect(await producer.ask("result", { id: job.id })).toEqual({ value: { sum: 42 } });
    expect(await worker.next("started", job)).toMatchObject({ type: "add", attempt: 1 });
  },
);
