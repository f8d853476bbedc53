import { Plus } from "lucide-react";
import { Link } from "wouter";
import { allPages } from "../../base/all-pages.ts";
import type { Schedule } from "../../gen/leasewire/v1/schedule_pb.ts";
import { api } from "../api/api.ts";
import { useCan } from "../api/caller.ts";
import { useLive } from "../live/use-live.ts";
import { none } from "../text/format.ts";
import { jobAddress, scheduleAddress } from "../ui/addresses.ts";
import { Empty, Loaded, Page } from "../ui/page.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Badge, QueueLink, When } from "../ui/values.tsx";
import { ScheduleActions } from "./schedule-actions.tsx";

const columns: Column<Schedule>[] = [
  {
    head: "Schedule",
    kind: "lead",
    cell: ({ name }) => (
      <Link className="plain wrap" href={scheduleAddress(name)}>
        {name}
      </Link>
    ),
  },
  {
    head: "Cron",
    cell: ({ cron, timeZone }) => (
      <>
        <code>{cron}</code> <span className="faint">{timeZone}</span>
      </>
    ),
  },
  { head: "Queue", cell: ({ job }) => <QueueLink name={job?.queue || "default"} /> },
  { head: "Type", cell: ({ job }) => <span className="wrap">{job?.type || none}</span> },
  {
    head: "Next run",
    cell: ({ paused, nextRunAt }) => (
      <span className="when">{paused ? <Badge tone="blocked">paused</Badge> : <When time={nextRunAt} />}</span>
    ),
  },
  {
    head: "Last run",
    cell: ({ lastJobId: id, lastRunAt }) => (
      <span className="when">
        {id ? (
          <Link href={jobAddress({ id })}>
            <When time={lastRunAt} />
          </Link>
        ) : (
          none
        )}
      </span>
    ),
  },
  { head: "Actions", kind: "tools", cell: (schedule) => <ScheduleActions schedule={schedule} /> },
];

export function SchedulesScreen() {
  const read = (signal: AbortSignal) =>
    allPages(
      (pageToken) => api.listSchedules({ pageToken }, { signal }),
      (page) => page.schedules,
    );
  const schedules = useLive(["schedules"], read, { busyMs: 2500 });
  const actions = useCan()("setSchedule") && (
    <Link className="button primary" href="/schedule">
      <Plus /> New schedule
    </Link>
  );
  return (
    <Page title="Schedules" actions={actions}>
      <div className="panel">
        <Loaded query={schedules}>
          {(rows) =>
            rows.length > 0 ? (
              <Table label="Schedules" columns={columns} rows={rows} keyOf={({ name }) => name} />
            ) : (
              <Empty>There are no schedules. One enqueues a job at each occurrence of a cron expression.</Empty>
            )
          }
        </Loaded>
      </div>
    </Page>
  );
}
