// The work that every system does.
import { startLeasewire, systems } from "../harness/systems.ts";
import { drain, enqueue, latencies, type Measured, percentile, warmUp } from "../harness/work.ts";
import { type Figures, type Scenario, scenario } from "./scenario.ts";

type Measure = Parameters<typeof scenario>[3];

const ofEachSystem = (group: string, measure: Measure): Scenario[] =>
  Object.entries(systems).map(([name, start]) => scenario(group, name, start, measure));

const measureDrain: Measure = async (system, sized) => {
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
};

export const drainScenarios = ofEachSystem("drain", measureDrain);

/** The broker of another built checkout, with this one's SDK. */
export function baselineScenario(checkout: string): Scenario {
  return scenario("drain", "Baseline", (rig) => startLeasewire(rig, { checkout }), measureDrain);
}

export const callScenarios = ofEachSystem("calls", async (system, sized) => {
  // Each system gets about three seconds to warm up, and three that count.
  let { rate } = await enqueue(system, { op: "call", count: sized(1000) });
  for (let round = 0; round < 2; round++)
    ({ rate } = await enqueue(system, { op: "call", count: Math.ceil(sized(3000) * (rate / 1000)) }));
  return { "64 callers /s": rate };
});

export const latencyScenarios = ofEachSystem("latency", async (system, sized) => {
  const samples = await latencies(system, sized);
  return {
    "Enqueue to handler, p50 ms": percentile(samples, 0.5),
    "Enqueue to handler, p99 ms": percentile(samples, 0.99),
  };
});
