import { ExternalLink } from "lucide-react";
import { Link } from "wouter";
import type { Job } from "../../gen/leasewire/v1/job_pb.ts";
import { useConfig } from "../live/queries.ts";
import { formatShare } from "../text/format.ts";
import { CopyButton } from "../ui/action.tsx";
import { address, scheduleAddress } from "../ui/addresses.ts";
import { Facts, Panel } from "../ui/page.tsx";
import { Moment, QueueLink, When } from "../ui/values.tsx";

function Trace({ traceId }: { traceId: string }) {
  const href = useConfig().data?.traceUrl.replaceAll("{trace_id}", encodeURIComponent(traceId)) ?? "";
  // Any other scheme could run a script.
  if (!/^https?:\/\//i.test(href)) return <code>{traceId}</code>;
  return (
    <a className="mono" href={href} target="_blank" rel="noreferrer">
      {traceId} <ExternalLink />
    </a>
  );
}

export function Details({ job }: { job: Job }) {
  const alike = (name: string, value: string) =>
    value && (
      <Link key={value} href={address("/jobs", { queue: job.queue, [name]: value })}>
        {value}
      </Link>
    );
  const metadata = Object.entries(job.metadata).map(([key, value]) => alike("metadata", `${key}=${value}`));
  const facts = {
    Id: (
      <span className="named">
        <code>{job.id}</code> <CopyButton what="the id" text={() => job.id} />
      </span>
    ),
    Queue: <QueueLink name={job.queue} />,
    Type: alike("type", job.type),
    Attempts: `${job.attempt} of ${job.maxAttempts}`,
    Priority: job.priority,
    Enqueued: job.createdAt && <Moment time={job.createdAt} />,
    Finished: job.finishedAt && <Moment time={job.finishedAt} />,
    Worker: alike("worker", job.workerId),
    "Lease ends": job.leaseExpiresAt && <When time={job.leaseExpiresAt} />,
    Progress: job.progress && `${formatShare(job.progress.fraction)} ${job.progress.message}`,
    Group: alike("group", job.group),
    "Ordering key": alike("ordering-key", job.orderingKey),
    "Idempotency key": job.idempotencyKey,
    "Unique key": job.uniqueKey,
    Schedule: job.schedule && <Link href={scheduleAddress(job.schedule)}>{job.schedule}</Link>,
    Webhook: job.webhookUrl,
    Trace: job.traceId && <Trace traceId={job.traceId} />,
    Metadata: metadata.length > 0 && <span className="lines">{metadata}</span>,
  };
  return (
    <Panel title="Details">
      <Facts facts={facts} />
    </Panel>
  );
}
