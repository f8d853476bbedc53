import { Command, Option } from "commander";
import type { ServiceClient } from "#sdk";
import {
  ListSchedulesResponseSchema,
  MissedRuns,
  MissedRunsSchema,
  PreviewScheduleResponseSchema,
  type Schedule,
  ScheduleSchema,
  ScheduleService,
} from "#sdk/api";
import { allPages, type ClientFlags, clientCommand, withClient } from "./common/client-command.ts";
import { type ConfirmFlags, confirm, yesOption } from "./common/confirm.ts";
import { formatContent, formatMap, formatRelative, formatTime, nameOf } from "./common/format.ts";
import { addJobOptions, type JobFlags, jobOf } from "./common/job-options.ts";
import { print, printFields, printTable, say } from "./common/output.ts";
import { wholeNumber } from "./common/values.ts";

interface Flags extends ClientFlags, ConfirmFlags, JobFlags {
  cron: string;
  timeZone?: string;
  missed: "skip" | "once";
  queue: string;
  count: number;
}
type Schedules = ServiceClient<typeof ScheduleService>;

function withSchedules(flags: Flags, work: (schedules: Schedules) => Promise<void>): Promise<void> {
  return withClient(flags, (client) => work(client.service(ScheduleService)));
}

function onSchedule(
  verb: string,
  description: string,
  work: (schedules: Schedules, name: string, flags: Flags) => Promise<void>,
): Command {
  return clientCommand(verb, description, [`schedules ${verb} nightly`])
    .argument("<name>")
    .action((name: string, flags: Flags) => withSchedules(flags, (schedules) => work(schedules, name, flags)));
}

const timeZoneOption = ["--time-zone <zone>", "an IANA name, such as Europe/Berlin (default: UTC)"] as const;

export function schedulesCommand(): Command {
  const list = clientCommand("list", "list the schedules", ["schedules"]).action((flags: Flags) =>
    withSchedules(flags, async (service) => {
      const schedules = await allPages(
        (pageToken) => service.listSchedules({ pageToken }),
        (page) => page.schedules,
      );
      const rows = schedules.map(({ name, cron, timeZone, job, paused, nextRunAt, lastRunAt }) => [
        name,
        cron,
        timeZone,
        job?.queue || "default",
        paused ? "paused" : formatRelative(nextRunAt),
        formatRelative(lastRunAt),
      ]);
      print(flags, ListSchedulesResponseSchema, { schedules }, () =>
        rows.length === 0
          ? console.log("There are no schedules.")
          : printTable([["NAME", "CRON", "TIME ZONE", "QUEUE", "NEXT", "LAST"], ...rows]),
      );
    }),
  );
  const set = clientCommand("set", "create a schedule, or replace it", [
    `schedules set nightly --cron '0 3 * * *' --time-zone Europe/Berlin --queue reports '{"kind": "sales"}'`,
    "schedules set tick --cron '* * * * * *' --type ping",
  ])
    .argument("<name>")
    .argument("[json]", "the payload of each job")
    .requiredOption("--cron <expression>", "five fields, or six with the seconds first")
    .option(...timeZoneOption)
    .addOption(
      new Option("--missed <policy>", "after an outage, skip the missed runs or make up for them once")
        .choices(["skip", "once"])
        .default("skip"),
    )
    .option("--queue <queue>", "where the jobs go", "default")
    .action((name: string, payload: string | undefined, flags: Flags) =>
      withSchedules(flags, async (schedules) => {
        const missedRuns = flags.missed === "once" ? MissedRuns.ONCE : MissedRuns.SKIP;
        const job = jobOf(flags.queue, payload, flags);
        printSchedule(
          flags,
          await schedules.setSchedule({ name, cron: flags.cron, timeZone: flags.timeZone, missedRuns, job }),
        );
      }),
    );
  const preview = clientCommand("preview", "show when an expression would run, in your own time zone", [
    "schedules preview '30 9 * * MON-FRI' --time-zone Asia/Tokyo",
  ])
    .argument("<cron>")
    .option(...timeZoneOption)
    .option("--count <number>", "how many", wholeNumber(1, 100), 5)
    .action((cron: string, flags: Flags) =>
      withSchedules(flags, async (schedules) => {
        const response = await schedules.previewSchedule({ cron, timeZone: flags.timeZone, count: flags.count });
        print(flags, PreviewScheduleResponseSchema, response, () =>
          printTable(response.times.map((time) => [formatTime(time), formatRelative(time)])),
        );
      }),
    );

  const command = new Command("schedules")
    .description("enqueue jobs on cron schedules")
    .addCommand(list, { isDefault: true });
  for (const subcommand of [
    addJobOptions(set),
    preview,
    onSchedule("get", "show a schedule", async (schedules, name, flags) =>
      printSchedule(flags, await schedules.getSchedule({ name })),
    ),
    onSchedule("pause", "stop a schedule for now", async (schedules, name, flags) =>
      printSchedule(flags, await schedules.pauseSchedule({ name })),
    ),
    onSchedule("resume", "start it again", async (schedules, name, flags) =>
      printSchedule(flags, await schedules.resumeSchedule({ name })),
    ),
    onSchedule("run", "enqueue its job now, and print the id", async (schedules, name, flags) => {
      const { jobId } = await schedules.runSchedule({ name });
      say(flags, jobId, { jobId });
    }),
    onSchedule("delete", "delete a schedule; its jobs stay", async (schedules, name, flags) => {
      await schedules.getSchedule({ name });
      await confirm(flags, `Delete the schedule ${name}?`);
      await schedules.deleteSchedule({ name });
      say(flags, `Deleted ${name}.`);
    }).option(...yesOption),
  ]) {
    command.addCommand(subcommand);
  }
  return command;
}

function printSchedule(flags: Flags, response: { schedule?: Schedule }): void {
  const schedule = response.schedule as Schedule;
  const { job } = schedule;
  print(flags, ScheduleSchema, schedule, () =>
    printFields({
      Schedule: schedule.name,
      Cron: `${schedule.cron} (${schedule.timeZone})`,
      "Missed runs": nameOf(MissedRunsSchema, schedule.missedRuns),
      "Next run": schedule.paused ? "paused" : formatTime(schedule.nextRunAt),
      "Last run": formatTime(schedule.lastRunAt),
      "Last job": schedule.lastJobId,
      Queue: job?.queue || "default",
      Type: job?.type,
      Metadata: formatMap(job?.metadata ?? {}),
      Payload: job?.body.case === "payload" ? "see --json" : formatContent(job?.body.value),
    }),
  );
}
