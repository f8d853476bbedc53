// The fields of a job, for an enqueue and for a schedule. They are named as the broker's errors name them.

import { toJsonString } from "@bufbuild/protobuf";
import { base64Encode } from "@bufbuild/protobuf/wire";
import { ValueSchema } from "@bufbuild/protobuf/wkt";
import type { ReactNode } from "react";
import type { EnqueueRequest } from "../../gen/leasewire/v1/broker_pb.ts";
import { useQueues, webhookQueue } from "../live/queries.ts";
import { formatExact, formatPairs } from "../text/format.ts";
import { Field, Fields } from "../ui/form.tsx";

interface JobProps {
  /** What the fields start with. */
  job: EnqueueRequest | undefined;
  children?: ReactNode;
}

const formats = { json: "JSON", text: "bytes, typed as text", base64: "bytes, typed as base64" };

export function JobFields({ job, children }: JobProps) {
  const names = useQueues({ isPaused: true })
    .data?.map(({ name }) => name)
    .filter((name) => name !== webhookQueue);
  return (
    <Fields title="Job">
      <Field label="Queue" name="queue" value={job?.queue} placeholder="default" suggestions={names} />
      <Field label="Type" name="type" value={job?.type} />
      {children}
    </Fields>
  );
}

function textOf(body: EnqueueRequest["body"] | undefined): string {
  if (body?.case === "payload") return toJsonString(ValueSchema, body.value);
  return body?.case === "payloadBytes" ? base64Encode(body.value) : (body?.value ?? "");
}

export function PayloadFields({ body }: { body: EnqueueRequest["body"] | undefined }) {
  return (
    <>
      <Field label="Format" name="format" value={body?.case === "payloadBytes" ? "base64" : "json"} options={formats} />
      <Field label="Payload" name="payload" value={textOf(body)} rows={6} placeholder='{"name": "Ada"}' isWide />
    </>
  );
}

export function OptionFields({ job, children }: JobProps) {
  const inherited = "the queue's";
  return (
    <>
      <Fields title="Order and flow">
        <Field label="Priority" name="priority" value={job?.priority || ""} placeholder="0" hint="Higher runs first" />
        <Field label="Group" name="group" value={job?.group} hint="A tenant, say, for limits and turns" />
        {children}
      </Fields>
      <Fields title="Attempts">
        <Field label="Max attempts" name="retry.max_attempts" value={job?.retry?.maxAttempts} placeholder={inherited} />
        <Field
          label="Initial backoff"
          name="retry.initial_backoff"
          value={formatExact(job?.retry?.initialBackoff)}
          placeholder={inherited}
        />
        <Field label="Multiplier" name="retry.multiplier" value={job?.retry?.multiplier} placeholder={inherited} />
        <Field
          label="Max backoff"
          name="retry.max_backoff"
          value={formatExact(job?.retry?.maxBackoff)}
          placeholder={inherited}
        />
        <Field
          label="Lease duration"
          name="lease_duration"
          value={formatExact(job?.leaseDuration)}
          placeholder={inherited}
        />
        <Field label="Timeout" name="timeout" value={formatExact(job?.timeout)} placeholder={inherited} />
      </Fields>
      <Fields title="Tracking">
        <Field
          label="Metadata"
          name="metadata"
          value={formatPairs(job?.metadata ?? {})}
          rows={2}
          hint="One key=value on each line"
        />
        <Field
          label="Webhook URL"
          name="webhook_url"
          value={job?.webhookUrl}
          hint="Gets a POST when the job has finished"
        />
      </Fields>
    </>
  );
}
