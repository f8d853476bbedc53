// The options that pick jobs.
import { create } from "@bufbuild/protobuf";
import type { Timestamp } from "@bufbuild/protobuf/wkt";
import type { Command } from "commander";
import { type JobFilter, JobFilterSchema, type JobState, JobStateSchema } from "#sdk/api";
import type { ClientFlags } from "./client-command.ts";
import { each, enumValue, keyAndValue, someText, timeOrAgo } from "./values.ts";

export interface FilterFlags extends ClientFlags {
  queue?: string[];
  state?: JobState;
  type?: string;
  metadata?: Record<string, string>;
  error?: string;
  errorGroup?: string;
  since?: Timestamp;
  until?: Timestamp;
  worker?: string;
  schedule?: string;
  group?: string;
  orderingKey?: string;
}

/** A command that is for one state has no --state. */
export function addFilterOptions(command: Command, state?: JobState): Command {
  if (state === undefined)
    command.option(
      "--state <state>",
      "scheduled, blocked, ready, running, retrying, succeeded, dead or cancelled",
      enumValue(JobStateSchema),
    );
  return command
    .option("--queue <queue>", "may be repeated", each(String))
    .option("--type <type>", "of this job type")
    .option("--metadata <key=value>", "with this metadata; may be repeated", keyAndValue)
    .option("--error <text>", "with this text in the last error", someText)
    .option("--error-group <group>", 'in this group of "dlq groups"')
    .option("--since <time>", "enqueued since this time, or this long ago", timeOrAgo)
    .option("--until <time>", "enqueued before this time, or this long ago", timeOrAgo)
    .option("--worker <id>", "run or acked by this worker", someText)
    .option("--schedule <name>", "enqueued by this schedule", someText)
    .option("--group <group>", "in this group", someText)
    .option("--ordering-key <key>", "with this ordering key", someText);
}

function fieldsOf(flags: FilterFlags) {
  const { queue, state, type, metadata, error, errorGroup, since, until, worker, schedule, group, orderingKey } = flags;
  return {
    queues: queue,
    state,
    type,
    metadata,
    errorContains: error,
    errorGroup,
    createdAfter: since,
    createdBefore: until,
    workerId: worker,
    schedule,
    group,
    orderingKey,
  };
}

export function filterOf(flags: FilterFlags, state?: JobState): JobFilter {
  return create(JobFilterSchema, { ...fieldsOf(flags), state: state ?? flags.state });
}

export function hasFilter(flags: FilterFlags): boolean {
  return Object.values(fieldsOf(flags)).some((value) => value !== undefined);
}
