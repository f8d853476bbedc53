// Bounds the guessing of passwords, and registrations, on all brokers together.
import { formatDuration } from "../base/duration.ts";
import { BrokerError } from "../base/errors.ts";
import { addAttempts, countAttempt, type Throttle } from "../store/auth/throttles.ts";
import type { Database } from "../store/db/database.ts";
import { networkOf } from "./network.ts";
import { hashSecret } from "./secrets.ts";

const windowMs = 15 * 60_000;

/**
 * Runs `isRight` unless there were too many wrong guesses. The tight bound is on a name from one address, so one
 * stranger cannot lock a user out. The looser ones stop an address that tries many names, and many addresses that
 * try one.
 */
export async function throttleGuess(
  database: Database,
  username: string,
  address: string,
  isRight: () => Promise<boolean>,
): Promise<boolean> {
  const network = networkOf(address);
  const pair = throttle(5, "pair", network, username);
  const wider = [throttle(50, "address", network), throttle(100, "name", username)];
  await count(database, [pair, ...wider], "failed attempts");
  if (!(await isRight())) return false;
  await addAttempts(database, [pair.subject], -pair.maxAttempts);
  // Only this attempt is taken back, or a guesser could clear the count by logging in to an account of their own.
  for (const { subject } of wider) await addAttempts(database, [subject], -1);
  return true;
}

export function throttleRegistration(database: Database, address: string): Promise<void> {
  return count(database, [throttle(10, "registration", networkOf(address))], "registrations from this address");
}

/** It is hashed because people type passwords into the field for the name. */
function throttle(maxAttempts: number, ...subject: string[]): Throttle {
  return { subject: hashSecret(JSON.stringify(subject)), maxAttempts };
}

async function count(database: Database, throttles: Throttle[], what: string): Promise<void> {
  const retryAfterMs = await countAttempt(database, throttles, windowMs);
  if (retryAfterMs === 0) return;
  const wait = formatDuration(Math.ceil(retryAfterMs / 1000) * 1000);
  throw new BrokerError("resource_exhausted", `too many ${what}; try again in ${wait}`, { retryAfterMs });
}
