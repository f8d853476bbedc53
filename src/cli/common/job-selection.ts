// Filters on jobs, and the commands that list jobs or act on them.

import { create } from "@bufbuild/protobuf";
import type { Timestamp } from "@bufbuild/protobuf/wkt";
import type { Command } from "commander";
import { LeasewireError } from "#sdk";
import {
  type Count,
  type Job,
  type JobFilter,
  JobFilterSchema,
  JobService,
  JobState,
  JobStateSchema,
  ListJobsResponseSchema,
} from "#sdk/api";
import { firstLine } from "../../base/text.ts";
import { type ClientFlags, clientCommand, withClient } from "./client-command.ts";
import { type ConfirmFlags, confirm, yesOption } from "./confirm.ts";
import { UsageError } from "./exit-codes.ts";
import { formatRelative, formatTotal, nameOf } from "./format.ts";
import { formatCount, plural, print, printTable, say, showProgress } from "./output.ts";
import { each, enumValue, keyAndValue, someText, timeOrAgo, wholeNumber } from "./values.ts";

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

export function listCommand(description: string, examples: string[], state?: JobState): Command {
  return addFilterOptions(clientCommand("list", description, examples), state)
    .option("--limit <number>", "how many at most", wholeNumber(1, 100_000), 20)
    .action((flags: FilterFlags & { limit: number }) =>
      withClient(flags, async (client) => {
        const filter = filterOf(flags, state);
        const jobs: Job[] = [];
        let [pageToken, total]: [string, Count | undefined] = ["", undefined];
        do {
          const page = await client
            .service(JobService)
            .listJobs({ filter, pageToken, pageSize: Math.min(500, flags.limit - jobs.length) });
          jobs.push(...page.jobs);
          [pageToken, total] = [page.nextPageToken, total ?? page.total];
          showProgress(`Searching: ${formatCount(jobs.length)} found`);
        } while (pageToken && jobs.length < flags.limit);
        showProgress();
        print(flags, ListJobsResponseSchema, { jobs, total, nextPageToken: pageToken }, () => {
          if (jobs.length === 0) return console.log("No jobs match.");
          printJobs(jobs);
          const isCounted = total !== undefined && total.value > jobs.length;
          if (pageToken)
            console.error(
              `Showing ${formatCount(jobs.length)}${isCounted ? ` of ${formatTotal(total)}` : ""}. --limit shows more.`,
            );
        });
      }),
    );
}

export function printJobs(jobs: Job[]): void {
  printTable([["ID", "QUEUE", "TYPE", "STATE", "ATTEMPT", "WHEN", "ERROR"], ...jobs.map(rowOf)]);
}

function rowOf(job: Job): string[] {
  const when = job.finishedAt ?? (job.state === JobState.RUNNING ? job.startedAt : job.runAt);
  return [
    job.id,
    job.queue,
    job.type,
    nameOf(JobStateSchema, job.state),
    `${job.attempt}/${job.maxAttempts}`,
    formatRelative(when),
    firstLine(job.lastError),
  ];
}

export interface ActionSpec {
  name: string;
  description: string;
  examples: string[];
  rpc: "cancelJobs" | "runJobsNow" | "retryJobs" | "deleteJobs";
  /** As in "Cancel 3 jobs?" and "Cancelled 3 jobs." */
  verb: [asking: string, done: string];
  /** The states that it applies to, in words. */
  appliesTo: string;
  state?: JobState;
}

const maxIdsInCall = 1000;

/** It asks first if it works on a filter, whose reach the user cannot see, or if it deletes. */
export function actionCommand({
  name,
  description,
  examples,
  rpc,
  verb: [asking, done],
  appliesTo,
  state,
}: ActionSpec): Command {
  return addFilterOptions(clientCommand(name, description, examples).argument("[id...]"), state)
    .option("--all", "every job that it applies to")
    .option("--dry-run", "count the jobs, and change none")
    .option(...yesOption)
    .action(async (given: string[], flags: FilterFlags & ConfirmFlags & { all?: boolean; dryRun?: boolean }) => {
      const ids = [...new Set(given)];
      const hasFilter = Object.values(fieldsOf(flags)).some((value) => value !== undefined);
      if (ids.length === 0 && !hasFilter && !flags.all)
        throw new UsageError("name jobs by their ids, by a filter such as --queue, or with --all.");
      const filter = filterOf(flags, state);
      await withClient(flags, async (client) => {
        const run = async (dryRun: boolean): Promise<number> => {
          let count = 0;
          for (let start = 0; start === 0 || start < ids.length; start += maxIdsInCall) {
            const selection = { ids: ids.slice(start, start + maxIdsInCall), filter };
            let pageToken = "";
            do {
              const response = await client.service(JobService)[rpc]({ selection, dryRun, pageToken });
              [count, pageToken] = [count + Number(response.count), response.nextPageToken];
              showProgress(`${dryRun ? "Counted" : done} ${plural(count, "job")} so far`);
            } while (pageToken);
          }
          showProgress();
          return count;
        };
        const mustAsk = !flags.dryRun && !flags.yes && (ids.length === 0 || rpc === "deleteJobs");
        const expected = mustAsk ? await run(true) : undefined;
        if (expected) await confirm(flags, `${asking} ${plural(expected, "job")}?`);
        const count = expected === 0 ? 0 : await run(flags.dryRun ?? false);
        const summary = flags.dryRun
          ? `Would ${asking.toLowerCase()} ${plural(count, "job")}.`
          : `${done} ${plural(count, "job")}.`;
        say(flags, summary, { count, dryRun: flags.dryRun ?? false });
        if (count < ids.length)
          throw new LeasewireError("not_found", `${ids.length - count} of the ids named no ${appliesTo} job.`);
      });
    });
}
