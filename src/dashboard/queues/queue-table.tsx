import { Link } from "wouter";
import type { Queue } from "../../gen/leasewire/v1/queue_pb.ts";
import type { StateName } from "../jobs/states.ts";
import { webhookQueue } from "../live/queries.ts";
import { formatRate, formatRough, formatShare } from "../text/format.ts";
import { address } from "../ui/addresses.ts";
import { type Column, Table } from "../ui/table.tsx";
import { Count, QueueLink } from "../ui/values.tsx";
import { PauseQueue } from "./queue-actions.tsx";
import { limitsOf, QueueFlag } from "./queue-health.tsx";

function countOf(head: string, kind: Column<Queue>["kind"] = "number"): Column<Queue> {
  const state = head.toLowerCase() as StateName;
  return {
    head,
    kind,
    cell: ({ name, counts }) => (
      <Link className="plain" href={address("/jobs", { state, queue: name })}>
        <Count total={counts?.[state]} />
      </Link>
    ),
  };
}

export function QueueTable({ queues, isBrief = false }: { queues: Queue[]; isBrief?: boolean }) {
  const columns: (Column<Queue> | false)[] = [
    {
      head: "Queue",
      kind: "lead",
      cell: (queue) => (
        <>
          <span className="named">
            <QueueLink name={queue.name} /> <QueueFlag queue={queue} />
          </span>
          {!isBrief && <small>{limitsOf(queue)}</small>}
        </>
      ),
    },
    { head: "Oldest ready", kind: "number", cell: (queue) => formatRough(queue.oldestReadyAge) },
    countOf("Ready"),
    countOf("Running"),
    !isBrief && countOf("Scheduled", "minor number"),
    !isBrief && countOf("Blocked", "minor number"),
    !isBrief && countOf("Retrying"),
    countOf("Dead"),
    !isBrief && {
      head: "In/s",
      kind: "minor number",
      cell: ({ activity }) => formatRate(Number(activity?.enqueued ?? 0) / 60),
    },
    { head: "Done/s", kind: "number", cell: ({ activity }) => formatRate(activity?.throughput ?? 0) },
    !isBrief && { head: "Success", kind: "number", cell: ({ activity }) => formatShare(activity?.successRate) },
    { head: "Workers", kind: "number", cell: ({ name, workers }) => (name === webhookQueue ? "broker" : workers) },
    !isBrief && { head: "Actions", kind: "tools", cell: (queue) => <PauseQueue queue={queue} /> },
  ];
  return <Table label="Queues" columns={columns} rows={queues} keyOf={(queue) => queue.name} />;
}
