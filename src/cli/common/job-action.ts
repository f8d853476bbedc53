// The commands of `jobs` and `dlq` that change jobs.
import type { Command } from "commander";
import { LeasewireError } from "#sdk";
import { JobService, type JobState } from "#sdk/api";
import { clientCommand, withClient } from "./client-command.ts";
import { type ConfirmFlags, confirm, yesOption } from "./confirm.ts";
import { UsageError } from "./exit-codes.ts";
import { addFilterOptions, type FilterFlags, filterOf, hasFilter } from "./job-filter.ts";
import { plural, say, showProgress } from "./output.ts";

interface ActionSpec {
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
      if (ids.length === 0 && !hasFilter(flags) && !flags.all)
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
