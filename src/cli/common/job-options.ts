// The options that a job, a schedule's job and a queue's settings have in common.
import { create } from "@bufbuild/protobuf";
import type { Duration } from "@bufbuild/protobuf/wkt";
import type { Command } from "commander";
import { type EnqueueRequest, EnqueueRequestSchema, type RetryPolicy, RetryPolicySchema } from "#sdk/api";
import { decimal, keyAndValue, priority, someText, span, wholeNumber } from "./values.ts";

export interface AttemptFlags {
  maxAttempts?: number;
  initialBackoff?: Duration;
  maxBackoff?: Duration;
  multiplier?: number;
  leaseDuration?: Duration;
  timeout?: Duration;
}

export interface JobFlags extends AttemptFlags {
  type?: string;
  metadata?: Record<string, string>;
  priority?: number;
  webhookUrl?: string;
  group?: string;
}

export function addAttemptOptions(command: Command): Command {
  return command
    .option("--max-attempts <number>", "attempts in all, the first included", wholeNumber(1))
    .option("--initial-backoff <duration>", "the wait after the first failure", span)
    .option("--max-backoff <duration>", "no wait is longer", span)
    .option("--multiplier <number>", "each wait is this many times the one before", decimal)
    .option("--lease-duration <duration>", "how soon a job runs again if its worker dies", span)
    .option("--timeout <duration>", "caps one attempt; 0 means no cap", span);
}

export function addJobOptions(command: Command): Command {
  command
    .option("--type <type>", "picks the worker's handler")
    .option("--metadata <key=value>", "may be repeated", keyAndValue)
    .option("--priority <priority>", "a number, or low (-10), normal (0), high (10) or critical (100)", priority)
    .option("--webhook-url <url>", "gets a signed POST when the job finishes")
    .option("--group <group>", "a tenant, say, for the queue's group limits and turns", someText);
  return addAttemptOptions(command);
}

export function retryPolicyOf({
  maxAttempts,
  initialBackoff,
  maxBackoff,
  multiplier,
}: AttemptFlags): RetryPolicy | undefined {
  const retry = { maxAttempts, initialBackoff, maxBackoff, multiplier };
  return Object.values(retry).some((value) => value !== undefined) ? create(RetryPolicySchema, retry) : undefined;
}

/** The payload is passed on as it was written. */
export function jobOf(queue: string, payloadJson: string | undefined, flags: JobFlags): EnqueueRequest {
  const { type, metadata, priority, webhookUrl, group, leaseDuration, timeout } = flags;
  const body = payloadJson === undefined ? undefined : ({ case: "payloadJson", value: payloadJson } as const);
  return create(EnqueueRequestSchema, {
    queue,
    body,
    type,
    metadata,
    priority,
    webhookUrl,
    group,
    leaseDuration,
    timeout,
    retry: retryPolicyOf(flags),
  });
}
