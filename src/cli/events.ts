import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { LeasewireError } from "#sdk";
import { type Event, type EventKind, EventKindSchema, EventSchema, EventService } from "#sdk/api";
import { type ClientFlags, clientCommand, withClient } from "./common/client-command.ts";
import { formatTime, nameOf } from "./common/format.ts";
import { inert, print } from "./common/output.ts";
import { each, enumValue, wholeNumber } from "./common/values.ts";

interface Flags extends ClientFlags {
  queue?: string[];
  kind?: EventKind[];
  job?: string;
  worker?: string;
  recent: number;
  limit?: number;
}

export function eventsCommand(): Command {
  return clientCommand("events", "follow job and worker events; --json prints one a line", [
    "events",
    "events --queue mail --kind job-failed --kind job-dead",
  ])
    .option("--queue <queue>", "may be repeated", each(String))
    .option(
      "--kind <kind>",
      "such as job-started, job-dead or worker-connected; may be repeated",
      each(enumValue(EventKindSchema)),
    )
    .option("--job <id>", "of this job")
    .option("--worker <id>", "of this worker")
    .option("--recent <number>", "how many past events to start with", wholeNumber(0, 1000), 20)
    .option("--limit <number>", "stop after this many", wholeNumber(1))
    .action(follow);
}

function follow(flags: Flags): Promise<void> {
  return withClient(flags, async (client) => {
    const request = { queues: flags.queue, kinds: flags.kind, jobId: flags.job, workerId: flags.worker };
    let left = flags.limit ?? Number.POSITIVE_INFINITY;
    let state: "new" | "watching" | "away" = "new";
    for (;;) {
      try {
        for await (const { events, gap } of client
          .service(EventService)
          .watchEvents({ ...request, recent: state === "new" ? flags.recent : 0 })) {
          if (gap || state === "away") console.error("Some events were missed here.");
          state = "watching";
          for (const event of events) {
            print(flags, EventSchema, event, () => console.log(inert(lineOf(event))));
            if (--left === 0) return;
          }
        }
      } catch (error) {
        if (state === "new" || !(error instanceof LeasewireError && error.code === "unavailable")) throw error;
        if (state === "watching") console.error("The broker has gone. Waiting for one.");
        state = "away";
      }
      await sleep(500);
    }
  });
}

function lineOf({ time, kind, queue, jobId, jobType, attempt, workerId, error }: Event): string {
  const facts = [queue, jobId, jobType, attempt ? `attempt ${attempt}` : "", workerId, error];
  return [formatTime(time), nameOf(EventKindSchema, kind).padEnd(13), ...facts.filter(Boolean)].join("  ");
}
