import { timestampMs } from "@bufbuild/protobuf/wkt";
import { Code } from "@connectrpc/connect";
import { CopyPlus } from "lucide-react";
import { Link, useParams as usePathParams } from "wouter";
import { navigate } from "wouter/use-browser-location";
import { type Job, JobState } from "../../gen/leasewire/v1/job_pb.ts";
import { Relation } from "../../gen/leasewire/v1/job_service_pb.ts";
import { api } from "../api/api.ts";
import { useCan } from "../api/caller.ts";
import { hasCode } from "../api/errors.ts";
import { JobActions } from "../jobs/job-actions.tsx";
import { webhookQueue } from "../live/queries.ts";
import { useLive } from "../live/use-live.ts";
import { formatTime, shortId } from "../text/format.ts";
import { address, useParams } from "../ui/addresses.ts";
import { Empty, Loaded, Page, Panel, Scroller } from "../ui/page.tsx";
import { JobLink, StateBadge } from "../ui/values.tsx";
import { Content } from "./content.tsx";
import { Details } from "./details.tsx";
import { Relatives } from "./relatives.tsx";
import { Timeline } from "./timeline.tsx";

export function JobScreen() {
  const { id = "" } = usePathParams();
  const queue = useParams().get("queue") ?? "";
  const mayEnqueue = useCan()("enqueue");
  const query = useLive(["job", queue, id], (signal) => api.getJob({ id, queue }, { signal }), {
    busyMs: 1000,
    idleMs: 2000,
  });
  const job = query.data?.job;
  if (hasCode(query.error, Code.NotFound)) {
    return (
      <Page title="No such job">
        <Empty>There is no job {id}. It may have been deleted, or have aged out.</Empty>
      </Page>
    );
  }
  if (!job)
    return (
      <Page title="Job">
        <Loaded query={query}>{() => null}</Loaded>
      </Page>
    );

  const actions = (
    <>
      {mayEnqueue && job.queue !== webhookQueue && (
        <Link className="button" href={address("/enqueue", { from: job.id, queue: job.queue })}>
          <CopyPlus /> Duplicate
        </Link>
      )}
      <JobActions
        states={[job.state]}
        selections={() => [{ ids: [job.id], filter: { queues: [job.queue] } }]}
        onDone={(rpc) => rpc === "deleteJobs" && navigate(address("/jobs", { queue: job.queue }))}
      />
    </>
  );
  const content = { jobId: job.id, isOmitted: job.contentOmitted };
  return (
    <Page title={job.type || `Job ${shortId(job.id)}`} note={<StateBadge state={job.state} />} actions={actions}>
      <Loaded query={query}>
        {() => (
          <div className="split">
            <div className="stack">
              {job.waiting.length > 0 && <Waiting job={job} />}
              <Timeline job={job} />
              <Relatives job={job} relation={Relation.PARENTS} />
              <Relatives job={job} relation={Relation.CHILDREN} />
              <Content title="Payload" value={job.payload.value} {...content} />
              {job.state === JobState.SUCCEEDED && <Content title="Result" value={job.result.value} {...content} />}
              {job.logs.length > 0 && <Logs job={job} />}
            </div>
            <Details job={job} />
          </div>
        )}
      </Loaded>
    </Page>
  );
}

function Waiting({ job }: { job: Job }) {
  return (
    <Panel title="Why it waits">
      <ul className="reasons">
        {job.waiting.map(({ kind, message, blockers }) => (
          <li key={kind}>
            <p>{message}</p>
            {blockers.map((blocker) => (
              <span key={blocker.id} className="blocker">
                <JobLink job={blocker} /> <StateBadge state={blocker.state} />
              </span>
            ))}
          </li>
        ))}
      </ul>
    </Panel>
  );
}

function Logs({ job }: { job: Job }) {
  return (
    <Panel title="Log">
      <Scroller label="Lines of the log" className="code">
        {job.logs.map(({ attempt, loggedAt, text }, index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: Lines have no ids, and may be alike.
          <pre key={index}>
            <span className="faint">
              {loggedAt && formatTime(timestampMs(loggedAt)).slice(11)} #{attempt}
            </span>{" "}
            {text}
          </pre>
        ))}
      </Scroller>
    </Panel>
  );
}
