import type { Timestamp } from "@bufbuild/protobuf/wkt";
import type { Command } from "commander";
import { type Actor, ActorKindSchema, type AuditEntry, AuditService, ListAuditEntriesResponseSchema } from "#sdk/api";
import { type ClientFlags, clientCommand, withClient } from "../common/client-command.ts";
import { formatMap, formatTime, nameOf } from "../common/format.ts";
import { print, printTable } from "../common/output.ts";
import { timeOrAgo, wholeNumber } from "../common/values.ts";

interface Flags extends ClientFlags {
  actor?: string;
  action?: string;
  target?: string;
  since?: Timestamp;
  limit: number;
}

const maxPageSize = 200;

export function auditCommand(): Command {
  return clientCommand("audit", "show who did what, latest first", ["audit", "audit --target mail --since 24h"])
    .option("--actor <name>", "by this key or user")
    .option("--action <name>", "such as PurgeQueue or Login")
    .option("--target <name>", "on this queue, schedule, worker, key or user")
    .option("--since <time>", "a time, or a duration ago", timeOrAgo)
    .option("--limit <number>", "the most to show", wholeNumber(1), 50)
    .action((flags: Flags) =>
      withClient(flags, async (client) => {
        const { actor, action, target, since, limit } = flags;
        const entries: AuditEntry[] = [];
        let pageToken = "";
        do {
          const pageSize = Math.min(maxPageSize, limit - entries.length);
          const page = await client
            .service(AuditService)
            .listAuditEntries({ actor, action, target, since, pageSize, pageToken });
          entries.push(...page.entries);
          pageToken = page.nextPageToken;
        } while (pageToken && entries.length < limit);
        print(flags, ListAuditEntriesResponseSchema, { entries, nextPageToken: pageToken }, () =>
          printEntries(entries),
        );
        if (pageToken && !flags.json) console.error("There are more. Raise --limit to see them.");
      }),
    );
}

export function formatActor(actor: Actor | undefined): string {
  return `${nameOf(ActorKindSchema, actor?.kind ?? 0)} ${actor?.name ?? ""}`.trim();
}

function printEntries(entries: AuditEntry[]): void {
  if (entries.length === 0) return console.log("There are no such entries.");
  const rows = entries.map(({ time, actor, address, action, target, outcome, details }) => [
    formatTime(time),
    formatActor(actor),
    address,
    action,
    target,
    outcome,
    formatMap(details),
  ]);
  printTable([["TIME", "ACTOR", "ADDRESS", "ACTION", "TARGET", "OUTCOME", "DETAILS"], ...rows]);
}
