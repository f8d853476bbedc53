import { useEffect, useState } from "react";
import { Link } from "wouter";
import type { Job } from "../../gen/leasewire/v1/job_pb.ts";
import type { ListJobsResponse } from "../../gen/leasewire/v1/job_service_pb.ts";
import { api } from "../api/api.ts";
import { useCan } from "../api/caller.ts";
import { useQueues, webhookQueue } from "../live/queries.ts";
import { useLive } from "../live/use-live.ts";
import { formatTotal, shortId, sumTotals } from "../text/format.ts";
import { address, useParams } from "../ui/addresses.ts";
import { Empty, Loaded, Page } from "../ui/page.tsx";
import { type Column, Table, usePages } from "../ui/table.tsx";
import { Count } from "../ui/values.tsx";
import { JobActions } from "./job-actions.tsx";
import { jobColumns } from "./job-columns.tsx";
import { filterOf, isSearch, JobFilters } from "./job-filter.tsx";
import { type StateName, stateNames, states } from "./states.ts";

/** The jobs that are selected, and the page as it was when the first of them was. */
interface Picked {
  ids: Set<string>;
  page: ListJobsResponse;
}

/** A search that finds little returns empty pages. After this many, the operator decides whether to go on. */
const maxEmptyPages = 3;

// Two queues can each have a job of the same id.
const keyOf = (job: Job): string => `${job.queue} ${job.id}`;

export function JobsScreen() {
  const params = useParams();
  const [isPaused, setPaused] = useState(false);
  return (
    <Page title="Jobs">
      <JobFilters />
      <div className="panel">
        <StateTabs params={params} isPaused={isPaused} />
        <JobList key={String(params)} params={params} onPause={setPaused} />
      </div>
    </Page>
  );
}

/** On a phone, the tabs are wider than the screen. */
function reveal(tab: HTMLElement | null): void {
  tab?.scrollIntoView({ block: "nearest", inline: "center" });
}

function StateTabs({ params, isPaused }: { params: URLSearchParams; isPaused: boolean }) {
  const named = params.getAll("queue");
  const queues = useQueues({ isPaused: isPaused || isSearch(params) }).data?.filter(({ name }) =>
    named.length > 0 ? named.includes(name) : name !== webhookQueue,
  );
  return (
    <nav className="tabs" aria-label="States">
      {[undefined, ...stateNames].map((state) => (
        <Link
          key={state ?? "all"}
          ref={state === params.get("state") ? reveal : undefined}
          href={address("/jobs", { state }, params)}
          aria-current={(params.get("state") || undefined) === state ? "page" : undefined}
        >
          <span className={state && `dot ${state}`}>{state ?? "all"}</span>{" "}
          {state && queues && !isSearch(params) && (
            <Count total={sumTotals(queues.map(({ counts }) => counts?.[state]))} />
          )}
        </Link>
      ))}
    </nav>
  );
}

async function readPage(params: URLSearchParams, pageToken: string, signal: AbortSignal): Promise<ListJobsResponse> {
  const filter = filterOf(params);
  const first = await api.listJobs({ filter, pageToken }, { signal });
  let page = first;
  for (let read = 1; page.jobs.length === 0 && page.nextPageToken && read < maxEmptyPages; read++) {
    page = await api.listJobs({ filter, pageToken: page.nextPageToken }, { signal });
  }
  return page === first ? page : { ...page, total: undefined };
}

function JobList({ params, onPause }: { params: URLSearchParams; onPause(isPaused: boolean): void }) {
  const { pageToken, pager } = usePages();
  const [picked, setPicked] = useState<Picked>();
  const mayAct = useCan()("deleteJobs");
  const query = useLive(["jobs", String(params), pageToken], (signal) => readPage(params, pageToken, signal), {
    isPaused: picked !== undefined,
  });
  useEffect(() => onPause(picked !== undefined), [picked, onPause]);
  const state = states[params.get("state") as StateName];

  const show = (latest: ListJobsResponse) => {
    const page = picked?.page ?? latest;
    const chosen = page.jobs.filter((job) => picked?.ids.has(keyOf(job)));
    const pick = (jobs: Job[]): void =>
      setPicked(jobs.length > 0 ? { ids: new Set(jobs.map(keyOf)), page } : undefined);
    const picker: Column<Job> = {
      head: "Select",
      kind: "pick",
      control: (
        <input
          type="checkbox"
          aria-label="Select all on this page"
          checked={chosen.length === page.jobs.length}
          onChange={({ target }) => pick(target.checked ? page.jobs : [])}
        />
      ),
      cell: (job) => (
        <input
          type="checkbox"
          aria-label={`Select job ${shortId(job.id)}`}
          checked={chosen.includes(job)}
          onChange={({ target }) => pick(target.checked ? [...chosen, job] : chosen.filter((other) => other !== job))}
        />
      ),
    };
    // One for each queue, since a selection takes each of its ids in every one of its queues.
    const byIds = () =>
      [...Map.groupBy(chosen, ({ queue }) => queue)].map(([queue, jobs]) => ({
        ids: jobs.map(({ id }) => id),
        filter: { queues: [queue] },
      }));
    if (page.jobs.length === 0) {
      return (
        <>
          <Empty>{page.nextPageToken ? "None found so far. The next page searches further." : "No jobs match."}</Empty>
          {pager(page.nextPageToken)}
        </>
      );
    }
    return (
      <>
        <div className={picked ? "toolbar picked" : "toolbar"}>
          <span>
            {picked
              ? `${chosen.length} selected. Updates are paused.`
              : page.total && `${formatTotal(page.total)} found`}
          </span>
          <div className="actions">
            {picked ? (
              <>
                <JobActions states={chosen.map((job) => job.state)} selections={byIds} onDone={() => pick([])} />
                <button type="button" className="quiet" onClick={() => pick([])}>
                  Clear selection
                </button>
              </>
            ) : (
              <JobActions
                states={state ? [state] : Object.values(states)}
                selections={() => [{ filter: filterOf(params) }]}
                suffix=" all"
              />
            )}
          </div>
        </div>
        <Table label="Jobs" columns={[mayAct && picker, ...jobColumns]} rows={page.jobs} keyOf={keyOf} />
        {!picked && pager(page.nextPageToken)}
      </>
    );
  };
  return <Loaded query={query}>{show}</Loaded>;
}
