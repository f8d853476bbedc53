// Queue settings, between the API and a form. Each field is named as `reset_settings` names it.
import type { MessageInitShape } from "@bufbuild/protobuf";
import { msToDuration } from "../../base/duration.ts";
import { readRate } from "../../base/rate.ts";
import type { QueueSettings, QueueSettingsSchema } from "../../gen/leasewire/v1/queue_pb.ts";
import { formatExact, formatPairs, formatRateLimit } from "../text/format.ts";
import { InputError, type Inputs, splitPair, toInteger } from "../text/inputs.ts";

export interface SettingsChange {
  settings: MessageInitShape<typeof QueueSettingsSchema>;
  resetSettings: string[];
}

export type SettingTexts = ReturnType<typeof textsOf>;

/** A setting that is not set is empty. */
export function textsOf(settings: QueueSettings | undefined) {
  const text = (value: number | boolean | undefined): string => String(value ?? "");
  return {
    "retry.max_attempts": text(settings?.retry?.maxAttempts),
    "retry.initial_backoff": formatExact(settings?.retry?.initialBackoff),
    "retry.multiplier": text(settings?.retry?.multiplier),
    "retry.max_backoff": formatExact(settings?.retry?.maxBackoff),
    lease_duration: formatExact(settings?.leaseDuration),
    timeout: formatExact(settings?.timeout),
    retention: formatExact(settings?.retention),
    delete_on_ack: text(settings?.deleteOnAck),
    concurrency_limit: text(settings?.concurrencyLimit),
    rate_limit: settings?.rateLimit ? formatRateLimit(settings.rateLimit) : "",
    group_concurrency_limit: text(settings?.groupConcurrencyLimit),
    group_overrides: formatPairs(settings?.groupOverrides ?? {}),
    fair: text(settings?.fair),
    hold_key_on_failure: text(settings?.holdKeyOnFailure),
  };
}

function toRateLimit(field: string, text: string) {
  const rate = readRate(text);
  if (!rate) throw new InputError(field, "must be a rate such as 100/s or 5/10m, or 0 for none");
  return { starts: rate.count, interval: msToDuration(rate.intervalMs ?? 1000) };
}

function toOverride(line: string): [string, number] {
  const [group, limit] = splitPair("group_overrides", line, line.lastIndexOf("="));
  return [group, toInteger("group_overrides", limit.trim())];
}

/** Only what was edited, so that it undoes nothing that another operator changed meanwhile. */
export function changeOf(inputs: Inputs, before: SettingTexts): SettingsChange {
  const edited = Object.entries(before).flatMap(([name, text]) => (inputs.text(name) === text ? [] : [name]));
  const changes = inputs.only(edited);
  return {
    settings: {
      retry: changes.retryPolicy(),
      leaseDuration: changes.duration("lease_duration"),
      timeout: changes.duration("timeout"),
      retention: changes.duration("retention"),
      deleteOnAck: changes.boolean("delete_on_ack"),
      concurrencyLimit: changes.integer("concurrency_limit"),
      rateLimit: changes.parsed("rate_limit", toRateLimit),
      groupConcurrencyLimit: changes.integer("group_concurrency_limit"),
      groupOverrides: Object.fromEntries(changes.lines("group_overrides").map(toOverride)),
      fair: changes.boolean("fair"),
      holdKeyOnFailure: changes.boolean("hold_key_on_failure"),
    },
    // To reset the overrides while setting some replaces them.
    resetSettings: edited.filter((name) => name === "group_overrides" || inputs.text(name) === ""),
  };
}
