import { Link } from "wouter";
import { Accuracy, JobState } from "../../gen/leasewire/v1/job_pb.ts";
import type { ErrorGroup, GroupDeadJobsResponse } from "../../gen/leasewire/v1/job_service_pb.ts";
import { api } from "../api/api.ts";
import { useLive } from "../live/use-live.ts";
import { formatTotal, plural, sumTotals } from "../text/format.ts";
import { address, useParams } from "../ui/addresses.ts";
import { Empty, Loaded, Page } from "../ui/page.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Count, JobLink, When } from "../ui/values.tsx";
import { JobActions } from "./job-actions.tsx";
import { filterOf, JobFilters } from "./job-filter.tsx";

/** The broker returns no more. */
const maxGroups = 100;

export function DeadLettersScreen() {
  const params = useParams();
  const read = (signal: AbortSignal) => api.groupDeadJobs({ filter: filterOf(params) }, { signal });
  const groups = useLive(["dead", String(params)], read, { busyMs: 2500 });
  return (
    <Page title="Dead letters" note="Jobs that failed for good, by their last error">
      <JobFilters />
      <div className="panel">
        <Loaded query={groups}>
          {(found) =>
            found.groups.length > 0 ? (
              <Groups params={params} found={found} />
            ) : (
              <Empty>{params.size > 0 ? "No dead jobs match." : "There are no dead jobs."}</Empty>
            )
          }
        </Loaded>
      </div>
    </Page>
  );
}

function Groups({ params, found: { groups, accuracy } }: { params: URLSearchParams; found: GroupDeadJobsResponse }) {
  const select = (more = {}) => [{ filter: { ...filterOf(params), state: JobState.DEAD, ...more } }];
  const total = sumTotals(
    groups.map(({ count }) => ({ value: count, accuracy: groups.length < maxGroups ? accuracy : Accuracy.AT_LEAST })),
  );
  const columns: Column<ErrorGroup>[] = [
    {
      head: "Error",
      kind: "lead",
      cell: ({ errorGroup }) => (
        <Link className="plain mono wrap" href={address("/jobs", { state: "dead", "error-group": errorGroup }, params)}>
          {errorGroup || "(no message)"}
        </Link>
      ),
    },
    { head: "Jobs", kind: "number", cell: ({ count }) => <Count total={{ value: count, accuracy }} /> },
    { head: "Queues", cell: ({ queues }) => <span className="wrap">{queues.join(", ")}</span> },
    {
      head: "Last died",
      cell: (group) => (
        <span className="when">
          <When time={group.lastDiedAt} />
        </span>
      ),
    },
    { head: "Sample", kind: "minor", cell: (group) => <JobLink job={{ id: group.sampleJobId }} /> },
    {
      head: "Actions",
      kind: "tools",
      cell: ({ errorGroup }) => <JobActions states={[JobState.DEAD]} selections={() => select({ errorGroup })} />,
    },
  ];
  return (
    <>
      <div className="toolbar">
        <span>
          {formatTotal(total)} dead, in {plural(groups.length, "group")}
        </span>
        <div className="actions">
          <JobActions states={[JobState.DEAD]} selections={select} suffix=" all" />
        </div>
      </div>
      <Table label="Errors" columns={columns} rows={groups} keyOf={(group) => group.errorGroup} />
    </>
  );
}
