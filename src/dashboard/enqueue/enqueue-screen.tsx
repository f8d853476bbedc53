import { create } from "@bufbuild/protobuf";
import { navigate } from "wouter/use-browser-location";
import { type EnqueueRequest, EnqueueRequestSchema } from "../../gen/leasewire/v1/broker_pb.ts";
import { type Job, RetryPolicySchema } from "../../gen/leasewire/v1/job_pb.ts";
import { api } from "../api/api.ts";
import { useConfig } from "../live/queries.ts";
import { useLive } from "../live/use-live.ts";
import { shortId } from "../text/format.ts";
import type { Inputs } from "../text/inputs.ts";
import { jobAddress, setParams, useParams } from "../ui/addresses.ts";
import { Field, Fields, Form } from "../ui/form.tsx";
import { Loaded, Page } from "../ui/page.tsx";
import { toast } from "../ui/toasts.tsx";
import { BatchFields, BatchProgress, useBatch } from "./batch.tsx";
import { JobFields, OptionFields, PayloadFields } from "./job-fields.tsx";
import { readBatch, readJob, readPayload } from "./job-inputs.ts";

/** Without its id and its keys, with which the broker would take the copy for the job itself. */
function copyOf(job: Job): EnqueueRequest {
  const { queue, type, metadata, priority, leaseDuration, timeout, webhookUrl, group, orderingKey } = job;
  const retry = { ...(job.retry ?? create(RetryPolicySchema)), maxAttempts: job.maxAttempts };
  const same = { queue, type, metadata, priority, leaseDuration, timeout, webhookUrl, group, orderingKey };
  return create(EnqueueRequestSchema, { ...same, body: job.payload, retry });
}

export function EnqueueScreen() {
  const params = useParams();
  const [id, queue, isBatch] = [params.get("from") ?? "", params.get("queue") ?? "", params.get("mode") === "batch"];
  const original = useLive(["job", queue, id], (signal) => api.getJob({ id, queue }, { signal }), {
    isEnabled: id !== "",
    isPaused: true,
  });
  const modes = (
    <fieldset className="segments" aria-label="How many">
      <button type="button" aria-pressed={!isBatch} onClick={() => setParams({ mode: undefined })}>
        One job
      </button>
      <button type="button" aria-pressed={isBatch} onClick={() => setParams({ mode: "batch" })}>
        A batch
      </button>
    </fieldset>
  );
  return (
    <Page title="Enqueue" note={id && `A copy of job ${shortId(id)}, without its keys and parents`} actions={modes}>
      {original.data?.job?.contentOmitted && (
        <p className="notice warn">That job's payload is too large to read, so the copy has none.</p>
      )}
      <div className="panel narrow">
        {id ? (
          <Loaded query={original}>
            {({ job }) => job && <JobForm key={id} job={copyOf(job)} isBatch={isBatch} />}
          </Loaded>
        ) : (
          <JobForm job={create(EnqueueRequestSchema, { queue })} isBatch={isBatch} />
        )}
      </div>
    </Page>
  );
}

async function enqueueOne(inputs: Inputs, before: EnqueueRequest): Promise<void> {
  const job = { ...readJob(inputs, before), body: readPayload(inputs) };
  const { id, duplicate } = await api.enqueue(job);
  toast(duplicate ? "That is a duplicate, so nothing was stored. This is the first job." : "Enqueued the job.");
  navigate(jobAddress({ id, queue: job.queue }));
}

function JobForm({ job, isBatch }: { job: EnqueueRequest; isBatch: boolean }) {
  const { progress, send } = useBatch(useConfig().data?.limits?.maxBatchSize);
  const enqueueMany = (inputs: Inputs, form: HTMLFormElement) =>
    send(readJob(inputs, job), readBatch(inputs), JSON.stringify([...new FormData(form)]));
  // The fields of the other mode keep their text. They are disabled, which leaves them out of what is read.
  const only = (isShown: boolean) => ({ className: "contents", hidden: !isShown, disabled: !isShown });
  return (
    <Form
      submit={isBatch ? "Enqueue batch" : "Enqueue job"}
      onSubmit={isBatch ? enqueueMany : (inputs) => enqueueOne(inputs, job)}
      buttons={isBatch && progress && <BatchProgress progress={progress} />}
    >
      <JobFields job={job}>
        <fieldset {...only(!isBatch)}>
          <PayloadFields body={job.body} />
        </fieldset>
        <fieldset {...only(isBatch)}>
          <BatchFields />
        </fieldset>
      </JobFields>
      <OptionFields job={job}>
        <Field label="Start" name="start" placeholder="now" hint="A delay such as 10m, or a time" />
        <Field
          label="Ordering key"
          name="ordering_key"
          value={job.orderingKey}
          hint="Jobs that share it run one at a time"
        />
        <Field label="Depends on" name="depends_on" hint="The ids of its parents" />
      </OptionFields>
      <Fields title="Identity">
        <fieldset {...only(!isBatch)}>
          <Field label="Id" name="id" placeholder="a new UUID" />
          <Field label="Idempotency key" name="idempotency_key" hint="A repeat in 24 hours is a duplicate" />
          <Field label="Unique key" name="unique_key" hint="A repeat is a duplicate until it finishes" />
        </fieldset>
        <Field label="Trace context" name="trace_context" rows={2} placeholder="traceparent=00-…" />
      </Fields>
    </Form>
  );
}
