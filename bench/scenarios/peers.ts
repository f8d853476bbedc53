// The work that every system does.
import { systems } from "../harness/systems.ts";
import { drain, enqueue, type Measured, percentile, warmUp } from "../harness/work.ts";
import { type Figures, type Scenario, scenario } from "./scenario.ts";

const ofEachSystem = (group: string, measure: Parameters<typeof scenario>[3]): Scenario[] =>
  Object.entries(systems).map(([name, start]) => scenario(group, name, start, measure));

export const drainScenarios = ofEachSystem("drain", async (system, sized) => {
  await warmUp(system, sized(20_000));
  const bulk = await enqueue(system, { op: "load", count: sized(100_000) });
  await system.settle();
  const drained = await drain(system, sized(100_000));
  const cpuOf = (work: string, { cpu }: Measured): Figures =>
    Object.fromEntries(Object.entries(cpu).map(([role, micros]) => [`${work}, ${role} CPU µs a job`, micros]));
  return {
    "Bulk enqueue /s": bulk.rate,
    [system.deletesFinished ? "Drain, deleted on ack /s" : "Drain /s"]: drained.rate,
    ...cpuOf("Bulk enqueue", bulk),
    ...cpuOf("Drain", drained),
  };
});

export const callScenarios = ofEachSystem("calls", async (system, sized) => {
  // Each system gets about three seconds to warm up, and three that count.
  let { rate } = await enqueue(system, { op: "call", count: sized(1000) });
  for (let round = 0; round < 2; round++)
    ({ rate } = await enqueue(system, { op: "call", count: Math.ceil(sized(3000) * (rate / 1000)) }));
  return { "64 callers /s": rate };
});

export const latencyScenarios = ofEachSystem("latency", async (system, sized) => {
  let samples: number[] = [];
  // The first round has no gaps, and only warms up.
  for (const round of [
    { count: sized(2000), gapMs: 0 },
    { count: sized(500), gapMs: 5 },
  ]) {
    samples = await system.ask({ op: "latency", ...round });
    await system.ask({ op: "stop" });
  }
  return {
    "Enqueue to handler, p50 ms": percentile(samples, 0.5),
    "Enqueue to handler, p99 ms": percentile(samples, 0.99),
  };
});
