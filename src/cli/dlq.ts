import { Command } from "commander";
import { Accuracy, GroupDeadJobsResponseSchema, JobService, JobState } from "#sdk/api";
import { clientCommand, withClient } from "./common/client-command.ts";
import { formatRelative } from "./common/format.ts";
import { actionCommand } from "./common/job-action.ts";
import { addFilterOptions, type FilterFlags, filterOf } from "./common/job-filter.ts";
import { listCommand } from "./common/job-list.ts";
import { formatCount, print, printTable } from "./common/output.ts";

const dead = { state: JobState.DEAD, appliesTo: "dead" };

export function dlqCommand(): Command {
  const groups = addFilterOptions(
    clientCommand("groups", "group dead jobs by their error", ["dlq groups --queue mail"]),
    dead.state,
  ).action((flags: FilterFlags) =>
    withClient(flags, async (client) => {
      const response = await client.service(JobService).groupDeadJobs({ filter: filterOf(flags) });
      const more = response.accuracy === Accuracy.EXACT ? "" : "+";
      const rows = response.groups.map(({ count, queues, lastDiedAt, errorGroup }) => [
        formatCount(count) + more,
        queues.join(","),
        formatRelative(lastDiedAt),
        errorGroup,
      ]);
      print(flags, GroupDeadJobsResponseSchema, response, () =>
        rows.length === 0
          ? console.log("No jobs match.")
          : printTable([["JOBS", "QUEUES", "LATEST", "ERROR GROUP"], ...rows]),
      );
    }),
  );
  return new Command("dlq")
    .description("list, group, redrive and purge dead jobs")
    .addCommand(listCommand("list dead jobs, latest first", ["dlq list --queue mail --error timeout"], dead.state), {
      isDefault: true,
    })
    .addCommand(groups)
    .addCommand(
      actionCommand({
        ...dead,
        name: "retry",
        description: "run dead jobs again, with their ids and fresh attempts",
        examples: ["dlq retry ID ID", "dlq retry --queue mail --error timeout", "dlq retry --all --yes"],
        rpc: "retryJobs",
        verb: ["Redrive", "Redrove"],
      }),
    )
    .addCommand(
      actionCommand({
        ...dead,
        name: "purge",
        description: "delete dead jobs",
        examples: ["dlq purge --queue mail --until 30d"],
        rpc: "deleteJobs",
        verb: ["Delete", "Deleted"],
      }),
    );
}
