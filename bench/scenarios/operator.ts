// What an operator reads, with 1,000,000 jobs stored in every state.
import assert from "node:assert/strict";
import type { Leasewire } from "../harness/systems.ts";
import { drain, enqueue, percentile } from "../harness/work.ts";
import { own } from "./leasewire.ts";

const states = ["SCHEDULED", "BLOCKED", "READY", "RUNNING", "RETRYING", "SUCCEEDED", "DEAD", "CANCELLED"];

interface Page {
  jobs?: { id: string }[];
}

/** The median of five, in milliseconds. */
async function timed(work: () => Promise<unknown>): Promise<number> {
  const times: number[] = [];
  while (times.length < 5) {
    const start = performance.now();
    await work();
    times.push(performance.now() - start);
  }
  return percentile(times, 0.5);
}

/** Half of the jobs succeed, and the few cancelled ones lie behind them all. Failures are written directly. */
async function fill(system: Leasewire, sized: (jobs: number) => number): Promise<void> {
  const filter = { queues: ["bench"] };
  await enqueue(system, { op: "load", count: 1000 });
  await system.call("JobService/CancelJobs", { selection: { filter } });
  await enqueue(system, { op: "load", count: sized(500_000) });
  await drain(system, sized(500_000));
  await enqueue(system, { op: "load", count: sized(100_000), delayMs: 3_600_000 });
  await enqueue(system, { op: "load", count: sized(399_000) + 1000 });
  for (const [count, change] of [
    [sized(100_000), "state = 'failed', started_on = now(), completed_on = now()"],
    [
      sized(50_000),
      "state = 'retry', started_on = now(), blocked = true, start_after = start_after + interval '1 hour'",
    ],
    [100, "blocked = true, pending_dependencies = 1"],
  ]) {
    await system.database.sql(`UPDATE leasewire.job_common SET ${change} WHERE ctid = ANY(ARRAY(
      SELECT ctid FROM leasewire.job_common WHERE name = 'bench' AND state = 'created' AND NOT blocked LIMIT ${count}))`);
  }
  await system.call("BrokerService/Pull", { workerId: "bench", queues: ["bench"], maxJobs: 500 });
  await system.settle();
}

export const operatorScenario = own("operator", async (system, sized) => {
  await fill(system, sized);
  const page = (state: string): Promise<Page> =>
    system.call("JobService/ListJobs", { filter: { state: `JOB_STATE_${state}` } });
  const pageTimes: number[] = [];
  for (const state of [...states, "UNSPECIFIED"]) {
    pageTimes.push(await timed(async () => assert.equal((await page(state)).jobs?.length, 50, state)));
  }
  const id = (await page("SUCCEEDED")).jobs?.[0]?.id;
  const status = (): Promise<unknown> =>
    Promise.all([system.call("QueueService/ListQueues", {}), system.call("FleetService/ListBrokers", {})]);
  return {
    "Status, 1,000,000 stored ms": await timed(status),
    "Slowest state's page, 1,000,000 stored ms": Math.max(...pageTimes),
    "Get by id, 1,000,000 stored ms": await timed(() => system.call("BrokerService/GetJob", { id })),
  };
});
