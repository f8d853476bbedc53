import { toJson } from "@bufbuild/protobuf";
import type { Command } from "commander";
import { BrokerSchema, FleetService, QueueSchema } from "#sdk/api";
import { type ClientFlags, clientCommand, withClient } from "./common/client-command.ts";
import { formatRelative } from "./common/format.ts";
import { printTable } from "./common/output.ts";
import { listQueues, printQueues } from "./common/queue-table.ts";

export function statusCommand(): Command {
  return clientCommand("status", "show the queues and the brokers", ["status", "status --json"]).action(
    (flags: ClientFlags) =>
      withClient(flags, async (client) => {
        const [queues, { brokers }] = await Promise.all([
          listQueues(client),
          client.service(FleetService).listBrokers({}),
        ]);
        if (flags.json) {
          const options = { alwaysEmitImplicit: true };
          const json = {
            queues: queues.map((queue) => toJson(QueueSchema, queue, options)),
            brokers: brokers.map((broker) => toJson(BrokerSchema, broker, options)),
          };
          return console.log(JSON.stringify(json));
        }
        printQueues(queues);
        console.log();
        const rows = brokers.map((broker) => [
          broker.address,
          broker.host,
          broker.role,
          broker.version,
          String(broker.workers),
          formatRelative(broker.startedAt),
        ]);
        printTable([["BROKER", "HOST", "ROLE", "VERSION", "WORKERS", "STARTED"], ...rows]);
        if (brokers.length > 0 && brokers.every(({ role }) => role === "api")) {
          console.error("No broker does the background work, so schedules, webhooks and upkeep have stopped.");
        }
      }),
  );
}
