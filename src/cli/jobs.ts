import { Command } from "commander";
import {
  BrokerService,
  FailureCauseSchema,
  type Job,
  JobSchema,
  JobService,
  JobStateSchema,
  ListRelativesResponseSchema,
  Relation,
} from "#sdk/api";
import { firstLine } from "../base/text.ts";
import { allPages, type ClientFlags, clientCommand, withClient } from "./common/client-command.ts";
import { formatContent, formatMap, formatShare, formatTime, nameOf } from "./common/format.ts";
import { actionCommand } from "./common/job-action.ts";
import { listCommand, printJobs } from "./common/job-list.ts";
import { print, printFields, printTable } from "./common/output.ts";

export function jobsCommand(): Command {
  const get = clientCommand("get", "show a job with its attempts and its log", [
    "jobs get 0199c0de-5f7a-7000-8a3c-1f2e3d4c5b6a",
  ])
    .argument("<id>")
    .option("--queue <queue>", "needed only if several queues have this id")
    .action((id: string, flags: ClientFlags & { queue?: string }) =>
      withClient(flags, async (client) => {
        const job = (await client.service(BrokerService).getJob({ id, queue: flags.queue })).job as Job;
        print(flags, JobSchema, job, () => printJob(job));
      }),
    );
  return new Command("jobs")
    .description("list, show, cancel, retry and delete jobs")
    .addCommand(
      listCommand("list jobs", ["jobs --queue mail --state retrying", "jobs --metadata tenant=acme --since 1h --json"]),
      { isDefault: true },
    )
    .addCommand(get)
    .addCommand(relativesCommand("parents", "list the jobs that a job depends on", Relation.PARENTS))
    .addCommand(relativesCommand("children", "list the jobs that depend on a job", Relation.CHILDREN))
    .addCommand(
      actionCommand({
        name: "cancel",
        description: "cancel waiting and running jobs, and their descendants",
        examples: ["jobs cancel ID", "jobs cancel --queue mail --type digest --yes"],
        rpc: "cancelJobs",
        verb: ["Cancel", "Cancelled"],
        appliesTo: "waiting or running",
      }),
    )
    .addCommand(
      actionCommand({
        name: "run-now",
        description: "make scheduled and retrying jobs ready now",
        examples: ["jobs run-now ID", "jobs run-now --state retrying --queue mail"],
        rpc: "runJobsNow",
        verb: ["Hurry", "Hurried"],
        appliesTo: "scheduled or retrying",
      }),
    )
    .addCommand(
      actionCommand({
        name: "retry",
        description: "run dead and cancelled jobs again, with fresh attempts",
        examples: ["jobs retry ID", "jobs retry --state cancelled --since 10m"],
        rpc: "retryJobs",
        verb: ["Redrive", "Redrove"],
        appliesTo: "dead or cancelled",
      }),
    )
    .addCommand(
      actionCommand({
        name: "delete",
        description: "delete jobs that are not running",
        examples: ["jobs delete ID", "jobs delete --state succeeded --until 24h --dry-run"],
        rpc: "deleteJobs",
        verb: ["Delete", "Deleted"],
        appliesTo: "waiting or finished",
      }),
    );
}

function relativesCommand(name: string, description: string, relation: Relation): Command {
  return clientCommand(name, description, [`jobs ${name} ID`])
    .argument("<id>")
    .option("--queue <queue>", "needed only if several queues have this id")
    .action((id: string, flags: ClientFlags & { queue?: string }) =>
      withClient(flags, async (client) => {
        const request = { id, queue: flags.queue, relation, pageSize: 500 };
        const jobs = await allPages(
          (pageToken) => client.service(JobService).listRelatives({ ...request, pageToken }),
          (page) => page.jobs,
        );
        print(flags, ListRelativesResponseSchema, { jobs }, () =>
          jobs.length > 0 ? printJobs(jobs) : console.log(`It has no ${name}.`),
        );
      }),
    );
}

function printJob(job: Job): void {
  printFields({
    Id: job.id,
    Queue: job.queue,
    Type: job.type,
    State: nameOf(JobStateSchema, job.state),
    Why: job.waiting.map(({ message }) => message).join("; "),
    Attempt: `${job.attempt} of ${job.maxAttempts}`,
    Priority: job.priority ? String(job.priority) : "",
    Worker: job.workerId,
    Progress: job.progress && `${formatShare(job.progress.fraction)} ${job.progress.message}`,
    Enqueued: formatTime(job.createdAt),
    Due: formatTime(job.runAt),
    Started: formatTime(job.startedAt),
    "Lease ends": formatTime(job.leaseExpiresAt),
    Finished: formatTime(job.finishedAt),
    Schedule: job.schedule,
    "Idempotency key": job.idempotencyKey,
    "Unique key": job.uniqueKey,
    Group: job.group,
    "Ordering key": job.orderingKey,
    Trace: job.traceId,
    "Depends on": job.dependsOn.join(", "),
    Webhook: job.webhookUrl,
    Metadata: formatMap(job.metadata),
    Payload: job.contentOmitted ? "too large to show" : formatContent(job.payload.value),
    Result: formatContent(job.result.value),
    "Last error": job.lastError,
  });
  const failures = job.failedAttempts.map(({ attempt, failedAt, workerId, cause, error }) => [
    String(attempt),
    formatTime(failedAt),
    workerId,
    nameOf(FailureCauseSchema, cause),
    firstLine(error),
  ]);
  const logs = job.logs.map(({ attempt, loggedAt, text }) => [String(attempt), formatTime(loggedAt), text]);
  for (const rows of [
    [["ATTEMPT", "FAILED", "WORKER", "CAUSE", "ERROR"], ...failures],
    [["ATTEMPT", "LOGGED", "LINE"], ...logs],
  ]) {
    if (rows.length === 1) continue;
    console.log();
    printTable(rows);
  }
}
