// The `list` command of `jobs` and `dlq`.
import type { Command } from "commander";
import { type Count, type Job, JobService, JobState, JobStateSchema, ListJobsResponseSchema } from "#sdk/api";
import { firstLine } from "../../base/text.ts";
import { clientCommand, withClient } from "./client-command.ts";
import { formatRelative, formatTotal, nameOf } from "./format.ts";
import { addFilterOptions, type FilterFlags, filterOf } from "./job-filter.ts";
import { formatCount, print, printTable, showProgress } from "./output.ts";
import { wholeNumber } from "./values.ts";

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
