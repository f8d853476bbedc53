import { type Timestamp, timestampMs } from "@bufbuild/protobuf/wkt";
import type { ReactNode } from "react";
import { FailureCause, type Job, JobState } from "../../gen/leasewire/v1/job_pb.ts";
import { formatShare, formatSpan, formatTime } from "../text/format.ts";
import { Panel } from "../ui/page.tsx";
import { When } from "../ui/values.tsx";

const causes: Partial<Record<FailureCause, string>> = {
  [FailureCause.EXPIRED]: "lost its lease",
  [FailureCause.TIMED_OUT]: "timed out",
  [FailureCause.UNDELIVERABLE]: "could not be delivered",
};

function took(from: Timestamp | undefined, to: Timestamp | undefined): string {
  return from && to ? `after ${formatSpan(timestampMs(to) - timestampMs(from))}` : "";
}

const on = (workerId: string): string => (workerId ? ` on ${workerId}` : "");

/** What follows the first line is mostly a stack trace. */
function Failure({ error }: { error: string }) {
  const [first = ""] = error.split("\n", 1);
  return (
    <pre className="failure">
      <span className="error">{first}</span>
      {error.slice(first.length)}
    </pre>
  );
}

interface StepProps {
  tone: string;
  title: string;
  time: Timestamp | undefined;
  note?: ReactNode;
  children?: ReactNode;
}

function Step({ tone, title, time, note, children }: StepProps) {
  return (
    <li className={tone}>
      <div>
        <span>
          <b>{title}</b> <span className="faint">{note}</span>
        </span>
        {time && <span className="faint stamp">{formatTime(timestampMs(time))}</span>}
      </div>
      {children}
    </li>
  );
}

/** Where the job stands after its failed attempts. */
function LastStep({ job }: { job: Job }) {
  const { attempt, workerId, startedAt, finishedAt, runAt, progress } = job;
  switch (job.state) {
    case JobState.RUNNING:
      return (
        <Step
          tone="running"
          title={`Attempt ${attempt} is running`}
          time={startedAt}
          note={
            <>
              for <When time={startedAt} isElapsed />
              {on(workerId)}
            </>
          }
        >
          {progress && (
            <p>
              <progress value={progress.fraction} aria-label="Progress" /> {formatShare(progress.fraction)}{" "}
              {progress.message}
            </p>
          )}
        </Step>
      );
    case JobState.SUCCEEDED:
      return (
        <Step
          tone="succeeded"
          title={`Attempt ${attempt} succeeded`}
          time={finishedAt}
          note={took(startedAt, finishedAt) + on(workerId)}
        />
      );
    case JobState.DEAD:
      return (
        <Step tone="dead" title="Died" time={finishedAt} note="and stays until it is redriven or deleted">
          {job.failedAttempts.length === 0 && job.lastError && <Failure error={job.lastError} />}
        </Step>
      );
    case JobState.CANCELLED:
      return <Step tone="cancelled" title="Cancelled" time={finishedAt} />;
    case JobState.BLOCKED:
      return <Step tone="blocked" title={`Attempt ${attempt + 1} is blocked`} time={undefined} />;
    default:
      return (
        <Step
          tone={job.state === JobState.READY ? "ready" : "scheduled"}
          title={`Attempt ${attempt + 1} is due`}
          time={runAt}
          note={<When time={runAt} />}
        />
      );
  }
}

export function Timeline({ job }: { job: Job }) {
  return (
    <Panel title="Timeline">
      <ol className="timeline">
        <Step
          tone="cancelled"
          title="Enqueued"
          time={job.createdAt}
          note={job.schedule && `by the schedule ${job.schedule}`}
        />
        {job.failedAttempts.map(({ attempt, cause, startedAt, failedAt, retryAt, workerId, error }) => (
          <Step
            key={`${attempt} ${failedAt?.seconds} ${failedAt?.nanos}`}
            tone={retryAt ? "retrying" : "dead"}
            title={`Attempt ${attempt} ${causes[cause] ?? "failed"}`}
            time={failedAt}
            note={
              took(startedAt, failedAt) + on(workerId) + (retryAt ? `, to be retried ${took(failedAt, retryAt)}` : "")
            }
          >
            {error && <Failure error={error} />}
          </Step>
        ))}
        <LastStep job={job} />
      </ol>
    </Panel>
  );
}
