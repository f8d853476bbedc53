// Sends a batch in parts, so that it has progress to show, and so that no request is too large.
import { useRef, useState } from "react";
import { Link } from "wouter";
import { decodeText } from "../../base/encoding.ts";
import { uuidV7 } from "../../base/uuid.ts";
import { api } from "../api/api.ts";
import { describeError } from "../api/errors.ts";
import { formatNumber, plural } from "../text/format.ts";
import { address } from "../ui/addresses.ts";
import { Field } from "../ui/form.tsx";
import { toast } from "../ui/toasts.tsx";
import { maxBatchJobs, type NewJob } from "./job-inputs.ts";

interface Progress {
  queue: string | undefined;
  total: number;
  sent: number;
  refused: number;
  /** From each of the first few reasons to the number of the first job that had it. */
  refusals: Map<string, number>;
}

const [maxJobsInPart, maxCharactersInPart] = [500, 1_000_000];
const shownRefusals = 3;

function endOfPart(payloads: string[], start: number, maxJobs: number): number {
  let [end, characters] = [start, 0];
  do characters += payloads[end++]?.length ?? 0;
  while (
    end < payloads.length &&
    end - start < maxJobs &&
    characters + (payloads[end]?.length ?? 0) < maxCharactersInPart
  );
  return end;
}

export function useBatch(maxBatchSize = maxJobsInPart) {
  const [progress, setProgress] = useState<Progress>();
  // A batch that broke off keeps its ids, so that to send it again stores no job twice.
  const unfinished = useRef<{ form: string; ids: string[] }>(undefined);

  /** `form` is the same for the same batch. */
  const send = async (template: NewJob, payloads: string[], form: string): Promise<void> => {
    if (unfinished.current?.form !== form) unfinished.current = { form, ids: payloads.map(() => uuidV7()) };
    const { ids } = unfinished.current;
    const state: Progress = { queue: template.queue, total: payloads.length, sent: 0, refused: 0, refusals: new Map() };
    while (state.sent < state.total) {
      setProgress({ ...state });
      const part = payloads.slice(state.sent, endOfPart(payloads, state.sent, Math.min(maxBatchSize, maxJobsInPart)));
      const jobs = part.map(
        (value, index): NewJob => ({ ...template, id: ids[state.sent + index], body: { case: "payloadJson", value } }),
      );
      const { results } = await api.enqueueBatch({ jobs }).catch((error: unknown) => {
        throw new Error(`${describeError(error)}. Send the batch again, unchanged, and no job is stored twice.`);
      });
      for (const [index, { error }] of results.entries()) {
        if (!error) continue;
        state.refused++;
        const isNew = state.refusals.size < shownRefusals && !state.refusals.has(error.message);
        if (isNew) state.refusals.set(error.message, state.sent + index + 1);
      }
      state.sent += part.length;
    }
    setProgress(state);
    unfinished.current = undefined;
  };
  return { progress, send };
}

export function BatchFields() {
  const load = async ({ files, form }: HTMLInputElement): Promise<void> => {
    const box = form?.elements.namedItem("payloads");
    if (!files?.[0] || !(box instanceof HTMLTextAreaElement)) return;
    const text = decodeText(new Uint8Array(await files[0].arrayBuffer()));
    if (text === undefined) throw new Error("The file is neither UTF-8 nor UTF-16. Save it as UTF-8.");
    box.value = text;
  };
  const hint = `JSON: one on each line, or one array of them. Up to ${formatNumber(maxBatchJobs)} jobs in all`;
  return (
    <>
      <Field label="Copies of each" name="copies" placeholder="1" />
      <Field
        label="Payloads"
        name="payloads"
        rows={6}
        placeholder={'{"name": "Ada"}\n{"name": "Grace"}'}
        hint={hint}
        isWide
      />
      <label className="field wide">
        Or read them from a file
        <input
          type="file"
          accept=".json,.jsonl,.ndjson,.txt"
          onChange={({ target }) => load(target).catch((error) => toast(describeError(error), "failed"))}
        />
      </label>
    </>
  );
}

export function BatchProgress({ progress: { queue, total, sent, refused, refusals } }: { progress: Progress }) {
  return (
    <div className="batch">
      <progress value={sent} max={total} aria-label="Jobs sent" />
      <p role="status">
        Enqueued {formatNumber(sent - refused)} of {plural(total, "job")}
        {refused > 0 && `, and ${formatNumber(refused)} refused`}.{" "}
        {sent > refused && <Link href={address("/jobs", { queue })}>Show the queue's jobs</Link>}
      </p>
      {[...refusals].map(([text, number]) => (
        <p key={text} className="error">
          First at job {number}: {text}
        </p>
      ))}
    </div>
  );
}
