// Queue settings and retry policies, between the API and their stored form.
import { create } from "@bufbuild/protobuf";
import type { Duration } from "@bufbuild/protobuf/wkt";
import { checkDuration, checkRange, checkText } from "../base/checks.ts";
import { msToDuration } from "../base/duration.ts";
import { invalidArgument } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import { quote } from "../base/text.ts";
import type { RetryPolicy } from "../gen/leasewire/v1/job_pb.ts";
import { QueueSettingsSchema, type QueueSettings as SettingsMessage } from "../gen/leasewire/v1/queue_pb.ts";
import { type Backoff, maxInt } from "../store/rows/job-row.ts";
import { builtInSettings, type QueueSettings, type SettingsChange } from "../store/rows/queue-settings.ts";

export const minLeaseMs = 1000;
/** pg-boss stores a retention as a 32-bit number of seconds. */
const maxRetentionMs = 50 * 365 * 86_400_000;

const [minRateIntervalMs, maxRateIntervalMs] = [10, 30 * 86_400_000];

/** From each setting's name in the API to its fields in the stored form. */
const keysOfFields = new Map<string, (keyof QueueSettings)[]>([
  ["retry.max_attempts", ["maxAttempts"]],
  ["retry.initial_backoff", ["initialBackoffMs"]],
  ["retry.max_backoff", ["maxBackoffMs"]],
  ["retry.multiplier", ["multiplier"]],
  ["lease_duration", ["leaseMs"]],
  ["timeout", ["timeoutMs"]],
  ["retention", ["retentionMs"]],
  ["delete_on_ack", ["deleteOnAck"]],
  ["concurrency_limit", ["concurrencyLimit"]],
  ["rate_limit", ["rateStarts", "rateIntervalMs"]],
  ["group_concurrency_limit", ["groupLimit"]],
  ["group_overrides", ["groupOverrides"]],
  ["fair", ["fair"]],
  ["hold_key_on_failure", ["holdKeyOnFailure"]],
]);
const overridePrefix = "group_overrides.";

export function checkMaxAttempts({ maxAttempts }: RetryPolicy): number | undefined {
  return maxAttempts === undefined ? undefined : checkRange("retry.max_attempts", maxAttempts, 1, maxInt);
}

export function checkBackoff(retry: RetryPolicy): Partial<Backoff> {
  return {
    initialBackoffMs: checkDuration("retry.initial_backoff", retry.initialBackoff),
    maxBackoffMs: checkDuration("retry.max_backoff", retry.maxBackoff),
    multiplier: retry.multiplier === undefined ? undefined : checkRange("retry.multiplier", retry.multiplier, 1, 1000),
  };
}

function checkLimit(field: string, limit: number | undefined): number | undefined {
  return limit === undefined ? undefined : checkRange(field, limit, 0, maxInt);
}

function checkOverrides(overrides: Record<string, number>, limits: Limits): Record<string, number> | undefined {
  for (const [group, limit] of Object.entries(overrides)) {
    if (group === "") throw invalidArgument("group_overrides names the empty group; jobs with no group have no limit");
    checkLimit(`the override of ${quote(checkText("a group in group_overrides", group, limits.maxNameBytes))}`, limit);
  }
  return Object.keys(overrides).length > 0 ? overrides : undefined;
}

export function checkSettingsChange(
  request: { settings?: SettingsMessage; resetSettings: string[] },
  limits: Limits,
): SettingsChange {
  const settings = request.settings ?? create(QueueSettingsSchema);
  const { retry, rateLimit } = settings;
  const set: Partial<QueueSettings> = {
    ...(retry && { maxAttempts: checkMaxAttempts(retry), ...checkBackoff(retry) }),
    leaseMs: checkDuration("lease_duration", settings.leaseDuration, minLeaseMs),
    timeoutMs: checkDuration("timeout", settings.timeout),
    retentionMs: checkDuration("retention", settings.retention, 1000, maxRetentionMs),
    deleteOnAck: settings.deleteOnAck,
    concurrencyLimit: checkLimit("concurrency_limit", settings.concurrencyLimit),
    ...(rateLimit && {
      rateStarts: checkLimit("rate_limit.starts", rateLimit.starts),
      rateIntervalMs:
        checkDuration("rate_limit.interval", rateLimit.interval, minRateIntervalMs, maxRateIntervalMs) ??
        builtInSettings.rateIntervalMs,
    }),
    groupLimit: checkLimit("group_concurrency_limit", settings.groupConcurrencyLimit),
    groupOverrides: checkOverrides(settings.groupOverrides, limits),
    fair: settings.fair,
    holdKeyOnFailure: settings.holdKeyOnFailure,
  };
  const change: SettingsChange = { set, reset: [], resetGroups: [] };
  for (const field of request.resetSettings) {
    const group = field.startsWith(overridePrefix) ? field.slice(overridePrefix.length) : undefined;
    const keys = group === undefined ? keysOfFields.get(field) : [];
    if (!keys)
      throw invalidArgument(`${quote(field)} is no setting; the settings are ${[...keysOfFields.keys()].join(", ")}`);
    // Resetting all the overrides while setting some replaces them.
    const isSet =
      group === undefined
        ? keys.some((key) => key !== "groupOverrides" && set[key] !== undefined)
        : Object.hasOwn(settings.groupOverrides, group);
    if (isSet) throw invalidArgument(`${group === undefined ? field : quote(field)} is both set and reset`);
    change.reset.push(...keys);
    if (group !== undefined) change.resetGroups.push(group);
  }
  return change;
}

export function toSettingsMessage(settings: Partial<QueueSettings>): SettingsMessage {
  const duration = (ms: number | undefined): Duration | undefined => (ms === undefined ? undefined : msToDuration(ms));
  const retry = {
    maxAttempts: settings.maxAttempts,
    initialBackoff: duration(settings.initialBackoffMs),
    maxBackoff: duration(settings.maxBackoffMs),
    multiplier: settings.multiplier,
  };
  return create(QueueSettingsSchema, {
    retry: Object.values(retry).some((value) => value !== undefined) ? retry : undefined,
    leaseDuration: duration(settings.leaseMs),
    timeout: duration(settings.timeoutMs),
    retention: duration(settings.retentionMs),
    deleteOnAck: settings.deleteOnAck,
    concurrencyLimit: settings.concurrencyLimit,
    rateLimit:
      settings.rateStarts === undefined
        ? undefined
        : { starts: settings.rateStarts, interval: duration(settings.rateIntervalMs) },
    groupConcurrencyLimit: settings.groupLimit,
    groupOverrides: settings.groupOverrides,
    fair: settings.fair,
    holdKeyOnFailure: settings.holdKeyOnFailure,
  });
}
