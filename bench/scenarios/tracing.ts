import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { startLeasewire } from "../harness/systems.ts";
import { drain, enqueue, warmUp } from "../harness/work.ts";
import type { Scenario } from "./scenario.ts";

/** Shorter than the default of 5 seconds, so that the exports fall within the drain and count against it. */
const exportDelayMs = 500;

/** The producer, the broker and the worker all trace, and send their spans to a receiver in this process. */
export const tracingScenario: Scenario = {
  name: "tracing/Leasewire",
  system: "Leasewire",
  async run(rig, sized) {
    const spans = { "attempt bench": 0, "process bench": 0 };
    const receiver = createServer(async (request, response) => {
      const body = (await buffer(request).catch(() => "")).toString("latin1");
      for (const name of Object.keys(spans) as (keyof typeof spans)[]) spans[name] += body.split(name).length - 1;
      response.end();
    });
    await once(receiver.listen(0, "127.0.0.1"), "listening");
    const tracing = {
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${(receiver.address() as AddressInfo).port}`,
      OTEL_TRACES_SAMPLER: "parentbased_traceidratio",
      OTEL_TRACES_SAMPLER_ARG: "0.01",
      OTEL_BSP_SCHEDULE_DELAY: String(exportDelayMs),
    };
    const system = await startLeasewire(rig, { tracing });
    try {
      await warmUp(system, sized(20_000));
      const bulk = await enqueue(system, { op: "load", count: sized(100_000) });
      await system.settle();
      const { rate, cpu } = await drain(system, sized(100_000));
      const expected = (sized(20_000) + sized(100_000)) / 100;
      const isPlausible = (count: number): boolean => count > 0 && Math.abs(count - expected) < 6 * Math.sqrt(expected);
      for (
        const end = performance.now() + 20 * exportDelayMs;
        !Object.values(spans).every(isPlausible);
        await sleep(50)
      )
        assert(performance.now() < end, `about ${expected} jobs were to be traced, not ${JSON.stringify(spans)}`);
      return {
        "Bulk enqueue, 1% traced /s": bulk.rate,
        "Drain, 1% traced /s": rate,
        ...Object.fromEntries(
          Object.entries(cpu).map(([role, micros]) => [`Drain, 1% traced, ${role} CPU µs a job`, micros]),
        ),
      };
    } finally {
      await system.stop();
      receiver.close().closeAllConnections();
    }
  },
};
