import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { JobState } from "../../../src/gen/leasewire/v1/job_pb.ts";
import { json, msBetween } from "../../support/messages.ts";
import { Gateway } from "./gateway.ts";
import { Program } from "./program.ts";

/** Scenarios run side by side, and share one Postgres's connections. */
const brokerFlags = { databasePoolSize: "3" };

/** Waits for a state that no event announces. `expect.poll` cannot tell concurrent tests apart. */
export function eventually(check) {
  return vi.waitFor(check, { timeout: 30_000, interval: 50 });
}

/** What a scenario plays on: a broker in a schema of its own, and ways to start one SDK's programs. */
export async function createStage(sdk, world, context) {
  const startBroker = (flags) => world.broker({ ...brokerFlags, ...flags });
  const broker = await startBroker();
  const folder = world.folder();

  /** `url` and `env` go to the environment, and the other fields are the program's options. */
  const start = ([command, ...args], { url = broker.url, env, ...options } = {}) => {
    const child = world.spawn(command, args, {
      cwd: sdk.cwd,
      env: { ...sdk.env, LEASEWIRE_URL: url, CONFORMANCE_OPTIONS: JSON.stringify(options), ...env },
      isInteractive: true,
    });
    // A graceful stop would wait for the jobs that the scenario left holding.
    world.defer(() => child.kill("SIGKILL"));
    const program = new Program(child);
    context.onTestFailed(() => console.error(program.transcript));
    return program;
  };

  const enqueue = (type, payload, fields) =>
    broker.rpc.enqueue({ type, body: payload && json(JSON.stringify(payload)), ...fields });

  return {
    world,
    context,
    broker,
    startBroker,
    worker: (options) => start(sdk.worker, options),
    producer: (options) => start(sdk.producer, options),
    gateway: (target = broker, tls = undefined) => Gateway.start(world, target.url, tls),
    enqueue,
    /** Enqueues a job whose handler holds until the scenario calls `finish`. */
    async hold(fields, type = "hold", payload = {}) {
      const until = join(folder, randomUUID());
      const { id } = await enqueue(type, { ...payload, until }, fields);
      return { id, finish: () => writeFileSync(until, "") };
    },
    /** Waits until the job's first lease has been renewed at this age or later, without having expired. */
    async renewedAfter({ id }, ageMs, leaseMs) {
      const job = await eventually(async () => {
        const now = await broker.job(id);
        const isHeld = now.state === JobState.RUNNING && now.attempt === 1;
        if (isHeld) expect(msBetween(now.startedAt, now.leaseExpiresAt)).toBeGreaterThan(ageMs + leaseMs);
        return now;
      });
      expect(job).toMatchObject({ state: JobState.RUNNING, attempt: 1 });
    },
    /** Waits for the job to succeed, and checks that its handler ran once, undisturbed. */
    async expectRanOnce(worker, job) {
      expect(await broker.finished(job.id)).toMatchObject({ state: JobState.SUCCEEDED, attempt: 1 });
      await worker.next("ended", job);
      expect([worker.seen("started", job).length, worker.seen("aborted", job)]).toEqual([1, []]);
    },
  };
}
