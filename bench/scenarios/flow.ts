// Flow control: what a backlog behind a limit costs the others, and what keys, groups and parents cost.
import type { Command, LoadOptions } from "../drivers/driver.ts";
import type { Leasewire } from "../harness/systems.ts";
import { drain, enqueue, latencies, percentile, warmUp } from "../harness/work.ts";
import { own } from "./leasewire.ts";
import type { Scenario } from "./scenario.ts";

const setQueue = (system: Leasewire, settings: object): Promise<unknown> =>
  system.call("QueueService/UpdateQueue", { queue: "bench", settings });

/** One job runs for the whole time, and 100,000 wait behind it. Each measured job has a group or key of its own. */
function besideBacklog(name: string, field: "group" | "orderingKey", settings: object): Scenario {
  return own(`backlog-${name.replaceAll(" ", "-")}`, async (system, sized) => {
    const p99 = async (): Promise<number> => percentile(await latencies(system, sized, { field }), 0.99);
    await setQueue(system, settings);
    const idle = await p99();
    await system.call("BrokerService/Enqueue", { queue: "bench", [field]: "0", leaseDuration: "3600s" });
    await system.call("BrokerService/Pull", { workerId: "stuck", queues: ["bench"], wait: "10s" });
    await enqueue(system, { op: "load", count: sized(100_000), spread: { field, over: 1 } });
    await system.settle();
    return { [`A ${name}, idle, p99 ms`]: idle, [`A ${name}, beside 100,000 waiting, p99 ms`]: await p99() };
  });
}

function drainOf(name: string, spread: LoadOptions["spread"], settings: object): Scenario {
  return own(name.replace(/\W+/g, "-").replace("1-000", "1000"), async (system, sized) => {
    await setQueue(system, settings);
    await warmUp(system, sized(20_000), {}, { spread });
    const load: Command = { op: "load", count: sized(100_000), spread };
    const loaded = await enqueue(system, load);
    await system.settle();
    return { [`Drain, ${name} /s`]: (await drain(system, load.count)).rate, [`Bulk enqueue, ${name} /s`]: loaded.rate };
  });
}

export const flowScenarios = [
  besideBacklog("group", "group", { groupConcurrencyLimit: 1 }),
  besideBacklog("fair group", "group", { groupConcurrencyLimit: 1, fair: true }),
  besideBacklog("key", "orderingKey", {}),
  drainOf("1,000 keys", { field: "orderingKey", over: 1000 }, {}),
  drainOf("1,000 fair groups", { field: "group", over: 1000 }, { groupConcurrencyLimit: 10, fair: true }),
  drainOf("a concurrency limit", undefined, { concurrencyLimit: 500 }),
  own("child", async (system, sized) => ({
    "Parent's end to child's start, p99 ms": percentile(await latencies(system, sized, { isChild: true }), 0.99),
  })),
];
