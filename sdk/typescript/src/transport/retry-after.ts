import { setTimeout as sleep } from "node:timers/promises";
import { LeasewireError } from "../errors.ts";

/** A broker that asks for no wait at all must not get a busy loop. */
const leastWaitMs = 10;

/** The wait that a refusal asks for. Such a call was not carried out, so any call may be made again after it. */
export function retryAfterMsOf(error: unknown): number | undefined {
  if (!(error instanceof LeasewireError) || error.retryAfterMs === undefined) return undefined;
  return Math.max(error.retryAfterMs, leastWaitMs);
}

/** Waits as long as `error` asks, and returns whether it did. It throws the error if no time would be left. */
export async function waitAsAsked(error: unknown, deadline: number, signal?: AbortSignal): Promise<boolean> {
  const waitMs = retryAfterMsOf(error);
  if (waitMs === undefined) return false;
  if (performance.now() + waitMs + 50 >= deadline) throw error;
  await sleep(waitMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
  return true;
}
