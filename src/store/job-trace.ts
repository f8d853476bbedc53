// What a statement returns of a job for its metrics and its trace. A broker keeps nothing of a job between its claim
// and its outcome, so whichever broker ends an attempt gets from the row all that it takes to describe it.
import { epochMs, longestName, marker } from "./job-row.ts";

/** A job whose trace is recorded, and its latest attempt. Times are milliseconds since 1970, by Postgres's clock. */
export interface TraceFacts {
  /** The traceparent of its enqueue. */
  span: string;
  now: number;
  /** Null if no attempt was under way. The other fields then mean nothing. */
  nonce: string | null;
  worker: string;
  attempt: number;
  dueAt: number;
  startedAt: number;
}

export interface ObservedJob {
  type: string | null;
  /** Null unless the job's trace is recorded. */
  trace: TraceFacts | null;
}

/** SQL for the type of row `j`, or null. */
export const typeOfRow = `left(j.data #>> '{${marker},type}', ${longestName})`;

export const isTraced = `coalesce(j.data #>> '{${marker},span}', j.output ->> 'span') <> ''`;

/** SQL for the TraceFacts of row `j`, or null. The arguments are SQL too, for a row that has moved them. */
export function traceOfRow({
  nonce = "j.output -> 'nonce'",
  worker = "j.output -> 'worker'",
  dueAt = epochMs("j.start_after"),
} = {}): string {
  return `CASE WHEN ${isTraced} THEN jsonb_build_object(
    'span', coalesce(j.data #>> '{${marker},span}', j.output ->> 'span'), 'now', ${epochMs("now()")}, 'nonce', ${nonce},
    'worker', ${worker}, 'attempt', j.retry_count + 1, 'dueAt', ${dueAt}, 'startedAt', ${epochMs("j.started_on")}) END`;
}
