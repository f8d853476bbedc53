// Queue settings on the command line, for one queue and for the defaults.
import { create } from "@bufbuild/protobuf";
import type { Duration } from "@bufbuild/protobuf/wkt";
import type { Command } from "commander";
import { type QueueSettings, QueueSettingsSchema } from "#sdk/api";
import { durationToMs, formatDuration } from "../../base/duration.ts";
import { UsageError } from "./exit-codes.ts";
import { type AttemptFlags, addAttemptOptions, retryPolicyOf } from "./job-options.ts";
import { printTable } from "./output.ts";
import { each, groupAndLimit, rate, span, trueOrFalse, wholeNumber } from "./values.ts";

export interface QueueSettingFlags extends AttemptFlags {
  retention?: Duration;
  deleteOnAck?: boolean;
  concurrencyLimit?: number;
  rateLimit?: { starts: number; interval: Duration };
  groupConcurrencyLimit?: number;
  groupOverride?: Record<string, number>;
  fair?: boolean;
  holdKeyOnFailure?: boolean;
  reset?: string[];
}

const durationText = (duration: Duration | undefined): string | undefined =>
  duration && formatDuration(durationToMs(duration));
const limitText = (limit: number | undefined): number | string | undefined => (limit === 0 ? "none" : limit);

/** Each setting's value in words, by the name of its field. */
function valuesOf(settings: QueueSettings = create(QueueSettingsSchema)): Record<string, unknown> {
  const { retry, rateLimit } = settings;
  const overrides = Object.entries(settings.groupOverrides).map(([group, limit]) => `${group}=${limit}`);
  return {
    "retry.max_attempts": retry?.maxAttempts,
    "retry.initial_backoff": durationText(retry?.initialBackoff),
    "retry.max_backoff": durationText(retry?.maxBackoff),
    "retry.multiplier": retry?.multiplier,
    lease_duration: durationText(settings.leaseDuration),
    timeout: durationText(settings.timeout),
    retention: durationText(settings.retention),
    delete_on_ack: settings.deleteOnAck,
    concurrency_limit: limitText(settings.concurrencyLimit),
    rate_limit: rateLimit?.starts
      ? `${rateLimit.starts}/${durationText(rateLimit.interval)}`
      : limitText(rateLimit?.starts),
    group_concurrency_limit: limitText(settings.groupConcurrencyLimit),
    group_overrides: overrides.join(", ") || undefined,
    fair: settings.fair,
    hold_key_on_failure: settings.holdKeyOnFailure,
  };
}

const optionOf = (field: string): string => field.replace("retry.", "").replaceAll("_", "-");

export function addQueueSettingOptions(command: Command): Command {
  return addAttemptOptions(command)
    .option("--retention <duration>", "how long succeeded and cancelled jobs are kept", span)
    .option("--delete-on-ack <true|false>", "delete each job as it succeeds", trueOrFalse)
    .option("--concurrency-limit <number>", "jobs that run at once on all workers; 0 means no limit", wholeNumber(0))
    .option("--rate-limit <starts/interval>", "such as 100/s or 5/10m; 0 means no limit", rate)
    .option(
      "--group-concurrency-limit <number>",
      "jobs of each group that run at once; 0 means no limit",
      wholeNumber(0),
    )
    .option("--group-override <group=number>", "one group's own limit; may be repeated", groupAndLimit)
    .option("--fair <true|false>", "groups take turns", trueOrFalse)
    .option("--hold-key-on-failure <true|false>", "a dead or cancelled job keeps its ordering key", trueOrFalse)
    .option(
      "--reset <setting>",
      "put a setting, such as timeout or group-overrides.acme, back to its default; may be repeated",
      each(String),
    );
}

export function settingsChangeOf(flags: QueueSettingFlags): { settings: QueueSettings; resetSettings: string[] } {
  const { reset = [], groupOverride, ...same } = flags;
  const fields = Object.keys(valuesOf());
  return {
    // The other flags are named as their fields are.
    settings: create(QueueSettingsSchema, { ...same, retry: retryPolicyOf(flags), groupOverrides: groupOverride }),
    resetSettings: reset.map((name) => {
      if (name.startsWith("group-overrides.")) return name.replace("-", "_");
      const field = fields.find((known) => optionOf(known) === name);
      if (!field) throw new UsageError(`--reset takes one of ${fields.map(optionOf).join(", ")}.`);
      return field;
    }),
  };
}

export function printSettings(settings: QueueSettings | undefined, own: QueueSettings | undefined): void {
  const chosen = valuesOf(own);
  const rows = Object.entries(valuesOf(settings)).map(([field, value]) => [
    optionOf(field),
    String(value ?? "none"),
    chosen[field] === undefined ? "default" : "chosen",
  ]);
  printTable([["SETTING", "VALUE", "SOURCE"], ...rows]);
}
