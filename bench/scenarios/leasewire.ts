// The work that Leasewire is compared with itself on.
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { WorkOptions } from "../drivers/driver.ts";
import { type Leasewire, sdkWorkers, startLeasewire } from "../harness/systems.ts";
import { drain, enqueue, percentile, warmUp } from "../harness/work.ts";
import { type Figures, type Scenario, scenario } from "./scenario.ts";

type Sized = (jobs: number) => number;

export function own(group: string, measure: (system: Leasewire, sized: Sized) => Promise<Figures>): Scenario {
  return scenario(group, "Leasewire", startLeasewire, measure);
}

async function loadAndDrain(system: Leasewire, count: number, options?: Partial<WorkOptions>): Promise<number> {
  await enqueue(system, { op: "load", count });
  await system.settle();
  return (await drain(system, count, options)).rate;
}

async function warmDrain(system: Leasewire, sized: Sized, options?: Partial<WorkOptions>): Promise<number> {
  await warmUp(system, sized(20_000), options);
  return loadAndDrain(system, sized(100_000), options);
}

export const drainVariants = [
  own("deleting", async (system, sized) => {
    await system.call("QueueService/UpdateQueue", { queue: "bench", settings: { deleteOnAck: true } });
    return { "Drain, deleted on ack /s": await warmDrain({ ...system, deletesFinished: true }, sized) };
  }),
  own("results", async (system, sized) => ({
    "Drain, a result each /s": await warmDrain(system, sized, { withResults: true }),
  })),
  own("fleet", async (system, sized) => ({
    "Drain, 50 workers of 10 slots /s": await warmDrain(system, sized, { workers: 50 }),
  })),
  scenario(
    "authenticated",
    "Leasewire",
    (rig) => startLeasewire(rig, { requiresAuth: true }),
    async (system, sized) => {
      // A key with a pattern is the costliest kind, since each outcome is checked against it.
      const key = { name: "bench", role: "ROLE_WORKER", queues: ["bench*"] };
      const { token } = await system.call<{ token: string }>("KeyService/CreateKey", key);
      return { "Drain, authentication on /s": await warmDrain(system, sized, { token }) };
    },
  ),
  own("unanalyzed", async (system, sized) => {
    await warmUp(system, sized(20_000));
    // The worst statistics there are: taken when the table was empty.
    await system.database.sql("ALTER TABLE leasewire.job_common SET (autovacuum_enabled = off)");
    await system.database.sql("VACUUM ANALYZE leasewire.job");
    await enqueue(system, { op: "load", count: sized(100_000) });
    await system.database.sql("CHECKPOINT");
    return { "Drain, no ANALYZE /s": (await drain(system, sized(100_000))).rate };
  }),
];

export const sdkScenarios = Object.entries(sdkWorkers).map(([name, workers]) =>
  scenario(
    `sdk-${name.toLowerCase().replaceAll(" ", "-")}`,
    "Leasewire",
    (rig) => startLeasewire(rig, { workers }),
    async (system, sized) => ({ [`Drain, ${name} /s`]: await warmDrain(system, sized) }),
  ),
);

export const rawCalls = own("raw-calls", async (system, sized) => {
  await enqueue(system, { op: "call", raw: true, count: sized(10_000) });
  return { "64 callers, raw unary /s": (await enqueue(system, { op: "call", raw: true, count: sized(20_000) })).rate };
});

export const depthScenarios = [
  own("million", async (system, sized) => {
    const memory: number[] = [];
    const sampler = setInterval(() => memory.push(system.broker.memoryMb()), 100);
    const waiting = await loadAndDrain(system, sized(1_000_000)).finally(() => clearInterval(sampler));
    const quarter = (index: number): number =>
      percentile(memory.slice((index * memory.length) / 4, Math.ceil(((index + 1) * memory.length) / 4)), 0.5);
    return {
      "Drain, 1,000,000 waiting /s": waiting,
      "Drain, 1,000,000 finished /s": await loadAndDrain(system, sized(100_000)),
      "Broker memory, peak MB": Math.max(...memory),
      "Broker memory, third quarter MB": quarter(2),
      "Broker memory, last quarter MB": quarter(3),
    };
  }),
  own("scheduled", async (system, sized) => {
    await warmUp(system, sized(20_000));
    await enqueue(system, { op: "load", count: sized(1_000_000), priority: 10, delayMs: 3_600_000 });
    return { "Drain, 1,000,000 scheduled /s": await loadAndDrain(system, sized(100_000)) };
  }),
];

/** Counts statements on the wire, by the ReadyForQuery that ends each. */
export const idleScenario: Scenario = {
  name: "idle/Leasewire",
  system: "Leasewire",
  async run(rig, sized) {
    let statements = 0;
    const proxy = createServer();
    const via = async (databaseUrl: string): Promise<string> => {
      const url = new URL(databaseUrl);
      const port = Number(url.port);
      proxy.on("connection", (client) => {
        const server = connect(port, "127.0.0.1");
        server.on("data", (chunk) => {
          statements += chunk.toString("latin1").split("Z\0\0\0\x05").length - 1;
        });
        for (const socket of [client, server]) socket.setNoDelay(true).on("error", () => {});
        client.pipe(server).pipe(client);
      });
      await once(proxy.listen(0, "127.0.0.1"), "listening");
      url.port = String((proxy.address() as AddressInfo).port);
      return url.href;
    };
    const system = await startLeasewire(rig, { via });
    const queues = Array.from({ length: 10 }, (_, index) => `idle-${index}`);
    const seconds = sized(10_000) / 1000;
    const rateWith = async (workers: number): Promise<number> => {
      await system.ask({ op: "work", count: 0, workers, inFlight: 10 * workers, queues });
      await sleep(1000);
      const before = statements;
      await sleep(seconds * 1000);
      const rate = (statements - before) / seconds;
      await system.ask({ op: "stop" });
      return rate;
    };
    try {
      return {
        "Statements /s, 10 idle workers": await rateWith(10),
        "Statements /s, 1,000 idle workers": await rateWith(1000),
      };
    } finally {
      await system.stop();
      proxy.close();
    }
  },
};
