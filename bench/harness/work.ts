// The timed steps that scenarios are made of. Each checks its totals in the database.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command, WorkOptions } from "../drivers/driver.ts";
import type { System } from "./systems.ts";

export const inFlight = 500;

/** Returns jobs a second. */
export async function enqueue(system: System, command: Command & { op: "load" | "call" }): Promise<number> {
  const before = await system.countStored();
  const start = performance.now();
  await system.ask(command);
  const seconds = (performance.now() - start) / 1000;
  assert.equal((await system.countStored()) - before, command.count, "jobs stored");
  return command.count / seconds;
}

/** Returns jobs a second, from the first handler's start to the last ack's commit. */
export async function drain(system: System, count: number, options: Partial<WorkOptions> = {}): Promise<number> {
  const countDone = async (): Promise<number> =>
    system.deletesFinished ? -(await system.countStored()) : system.countSucceeded();
  const before = await countDone();
  await system.ask({ op: "work", count, inFlight, ...options });
  const start = performance.now();
  await system.ask({ op: "handled" });
  while (await system.hasUnfinished()) {
    assert(performance.now() - start < 600_000, "the acks were never committed");
    await sleep(2);
  }
  const seconds = (performance.now() - start) / 1000;
  await system.ask({ op: "stop" });
  assert.equal((await countDone()) - before, count, "jobs succeeded");
  return count / seconds;
}

/** Runs jobs through a system, so that it is measured with its code compiled and its connections open. */
export async function warmUp(system: System, count: number, options: Partial<WorkOptions> = {}): Promise<void> {
  await enqueue(system, { op: "load", count });
  await system.settle();
  await drain(system, count, options);
  await system.clear();
}

export function percentile(values: number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(fraction * values.length) - 1] ?? Number.NaN;
}
