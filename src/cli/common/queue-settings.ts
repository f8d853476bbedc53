// Queue settings on the command line, for one queue and for the defaults.
import { create } from "@bufbuild/protobuf";
import type { Duration } from "@bufbuild/protobuf/wkt";
import type { Command } from "commander";
import { type QueueSettings, QueueSettingsSchema } from "#sdk/api";
import { durationToMs, formatDuration } from "../../base/duration.ts";
import { UsageError } from "./exit-codes.ts";
import { type AttemptFlags, addAttemptOptions, retryPolicyOf } from "./job-options.ts";
import { printTable } from "./output.ts";
import { each, span, trueOrFalse } from "./values.ts";

export interface SettingsFlags extends AttemptFlags {
  retention?: Duration;
  deleteOnAck?: boolean;
  reset?: string[];
}

function valuesOf(
  { retry, leaseDuration, timeout, retention, deleteOnAck }: QueueSettings = create(QueueSettingsSchema),
) {
  return {
    "retry.max_attempts": retry?.maxAttempts,
    "retry.initial_backoff": retry?.initialBackoff,
    "retry.max_backoff": retry?.maxBackoff,
    "retry.multiplier": retry?.multiplier,
    lease_duration: leaseDuration,
    timeout,
    retention,
    delete_on_ack: deleteOnAck,
  };
}

const optionOf = (field: string): string => field.replace("retry.", "").replaceAll("_", "-");

export function addSettingsOptions(command: Command): Command {
  return addAttemptOptions(command)
    .option("--retention <duration>", "how long succeeded and cancelled jobs are kept", span)
    .option("--delete-on-ack <true|false>", "delete each job as it succeeds", trueOrFalse)
    .option("--reset <setting>", "put a setting, such as timeout, back to its default; may be repeated", each(String));
}

export function settingsChangeOf(flags: SettingsFlags): { settings: QueueSettings; resetSettings: string[] } {
  const { leaseDuration, timeout, retention, deleteOnAck, reset = [] } = flags;
  const fields = Object.keys(valuesOf());
  return {
    settings: create(QueueSettingsSchema, {
      retry: retryPolicyOf(flags),
      leaseDuration,
      timeout,
      retention,
      deleteOnAck,
    }),
    resetSettings: reset.map((name) => {
      const field = fields.find((known) => optionOf(known) === name);
      if (!field) throw new UsageError(`--reset takes one of ${fields.map(optionOf).join(", ")}.`);
      return field;
    }),
  };
}

export function printSettings(settings: QueueSettings | undefined, own: QueueSettings | undefined): void {
  const chosen: Record<string, unknown> = valuesOf(own);
  const rows = Object.entries(valuesOf(settings)).map(([field, value]) => [
    optionOf(field),
    typeof value === "object" ? formatDuration(durationToMs(value)) : String(value),
    chosen[field] === undefined ? "default" : "chosen",
  ]);
  printTable([["SETTING", "VALUE", "SOURCE"], ...rows]);
}
