import type { Job } from "../../gen/leasewire/v1/job_pb.ts";
import { Relation } from "../../gen/leasewire/v1/job_service_pb.ts";
import { api } from "../api/api.ts";
import { useCan } from "../api/caller.ts";
import { jobColumns } from "../jobs/job-columns.tsx";
import { useLive } from "../live/use-live.ts";
import { Empty, Loaded, Panel } from "../ui/page.tsx";
import { Table, usePages } from "../ui/table.tsx";

/** Nothing in a job says whether it has children, so their panel shows only once there are some. */
export function Relatives({ job: { id, queue, dependsOn }, relation }: { job: Job; relation: Relation }) {
  const { pageToken, pager } = usePages();
  const isParents = relation === Relation.PARENTS;
  const isEnabled = useCan()("listRelatives") && (!isParents || dependsOn.length > 0);
  const read = (signal: AbortSignal) => api.listRelatives({ id, queue, relation, pageToken, pageSize: 20 }, { signal });
  const query = useLive(["relatives", queue, id, relation, pageToken], read, { isEnabled });
  const hasSome = isParents || pageToken || query.data?.jobs.length || query.data?.nextPageToken;
  if (!isEnabled || !hasSome) return null;
  const title = isParents ? "Parents" : "Children";
  return (
    <Panel title={title} note={isParents ? "It runs after these have succeeded" : "These run after it has succeeded"}>
      <Loaded query={query}>
        {({ jobs, nextPageToken }) => (
          <>
            {jobs.length > 0 ? (
              <Table label={title} columns={jobColumns.slice(0, 4)} rows={jobs} keyOf={(job) => job.id} />
            ) : (
              <Empty>They have been deleted.</Empty>
            )}
            {pager(nextPageToken)}
          </>
        )}
      </Loaded>
    </Panel>
  );
}
