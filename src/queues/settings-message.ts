// Queue settings and retry policies, between the API and their stored form.
import { create } from "@bufbuild/protobuf";
import type { Duration } from "@bufbuild/protobuf/wkt";
import { checkDuration, checkRange } from "../base/checks.ts";
import { msToDuration } from "../base/duration.ts";
import { invalidArgument } from "../base/errors.ts";
import { quote } from "../base/text.ts";
import type { RetryPolicy } from "../gen/leasewire/v1/job_pb.ts";
import { QueueSettingsSchema, type QueueSettings as SettingsMessage } from "../gen/leasewire/v1/queue_pb.ts";
import { type Backoff, maxInt } from "../store/job-row.ts";
import type { QueueSettings, SettingsChange } from "../store/queues/queue-settings.ts";

export const minLeaseMs = 1000;
/** pg-boss keeps it as a 32-bit number of seconds. */
const maxRetentionMs = 50 * 365 * 86_400_000;

const keysOfFields = new Map<string, keyof QueueSettings>([
  ["retry.max_attempts", "maxAttempts"],
  ["retry.initial_backoff", "initialBackoffMs"],
  ["retry.max_backoff", "maxBackoffMs"],
  ["retry.multiplier", "multiplier"],
  ["lease_duration", "leaseMs"],
  ["timeout", "timeoutMs"],
  ["retention", "retentionMs"],
  ["delete_on_ack", "deleteOnAck"],
]);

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

export function checkSettingsChange(request: { settings?: SettingsMessage; resetSettings: string[] }): SettingsChange {
  const { retry, leaseDuration, timeout, retention, deleteOnAck } = request.settings ?? create(QueueSettingsSchema);
  const set: Partial<QueueSettings> = {
    ...(retry && { maxAttempts: checkMaxAttempts(retry), ...checkBackoff(retry) }),
    leaseMs: checkDuration("lease_duration", leaseDuration, minLeaseMs),
    timeoutMs: checkDuration("timeout", timeout),
    retentionMs: checkDuration("retention", retention, 1000, maxRetentionMs),
    deleteOnAck,
  };
  const reset = request.resetSettings.map((field) => {
    const key = keysOfFields.get(field);
    if (!key)
      throw invalidArgument(`${quote(field)} is no setting; the settings are ${[...keysOfFields.keys()].join(", ")}`);
    if (set[key] !== undefined) throw invalidArgument(`${field} is both set and reset`);
    return key;
  });
  return { set, reset };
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
  });
}
