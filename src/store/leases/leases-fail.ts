// Own statement: pg-boss's fail cannot fail a job for good, or retry after a chosen or sub-second delay.
// It keeps no history, and lets a failed job age out.
//
// A nack and an expiry both end here, so neither skips anything that the other does.
import { keptFailures } from "../../base/limits.ts";
import { timesOfAttempt } from "../activity/stats.ts";
import { insertStops, stopColumns } from "../flow/attempts-stopping.ts";
import { noticeColumns } from "../flow/flow-row.ts";
import {
  type Backoff,
  envelopeNumber,
  epochMs,
  type Failure,
  type FailureCause,
  interval,
  longestName,
  parkBeyond,
} from "../job-row.ts";
import { type ObservedJob, traceOfRow, typeOfRow } from "../job-trace.ts";
import { webhookCallOf } from "../jobs/webhook-job.ts";
import { defineFencedWrite, detail } from "./fence.ts";

export interface FailDetail {
  cause: FailureCause;
  error: string;
  /** The queue's, for what the job does not set itself. */
  backoff: Backoff;
  retryAfterMs?: number;
  permanent?: boolean;
  /** Spare a lease that was renewed after it was seen to be overdue. */
  onlyIfOverdue?: boolean;
}

export interface Failed extends ObservedJob {
  isDead: boolean;
  attempt: number;
  worker: string;
  times: number;
}

// A job from a plain pg-boss producer may bring a retry delay of its own, in pg-boss's columns.
const backoff = `
  SELECT
    coalesce(${envelopeNumber("backoff,initialBackoffMs", 0)}, nullif(j.retry_delay, 0) * 1000.0,
      (l.detail #>> '{backoff,initialBackoffMs}')::float8) AS initial_ms,
    coalesce(${envelopeNumber("backoff,maxBackoffMs", 0)}, j.retry_delay_max * 1000.0,
      (l.detail #>> '{backoff,maxBackoffMs}')::float8) AS max_ms,
    coalesce(${envelopeNumber("backoff,multiplier", 1, 1000)},
      CASE WHEN j.retry_delay > 0 THEN 1 + j.retry_backoff::int END,
      (l.detail #>> '{backoff,multiplier}')::float8) AS multiplier`;

// The power is taken through its logarithm and bounded there, since it would overflow after enough attempts.
// The cap applies before the jitter too, so that jobs at the cap still spread out.
const waitMs = `coalesce((l.detail ->> 'retryAfterMs')::float8, (
  SELECT least(max_ms, (0.8 + 0.4 * random()) * least(max_ms, initial_ms * exp(least(j.retry_count * ln(multiplier), 100))))
  FROM (${backoff}) policy))`;

const lastFailure = (field: keyof Failure): string => `j.output #> '{failures,-1,${field}}'`;

export const failLeases = defineFencedWrite<Failed>({
  name: "fail_leases",
  statement: `UPDATE job j SET heartbeat_on = NULL, (state, start_after, blocked, completed_on, deletion_seconds, output) = (
    SELECT CASE WHEN retry_at IS NULL THEN 'failed' ELSE 'retry' END::job_state,
      coalesce(retry_at, j.start_after),
      (retry_at > ${parkBeyond}) IS TRUE,
      CASE WHEN retry_at IS NULL THEN now() END,
      -- 0 tells pg-boss never to delete the job, and so does the negative number of a parent.
      CASE WHEN retry_at IS NULL THEN least(j.deletion_seconds, 0) ELSE j.deletion_seconds END,
      j.output - '{nonce,worker}'::text[] || jsonb_build_object('failures', jsonb_path_query_array(
        coalesce(j.output -> 'failures', '[]') || jsonb_build_object(
          'attempt', j.retry_count + 1, 'nonce', j.output -> 'nonce', 'worker', j.output -> 'worker',
          'dueAt', ${epochMs("j.start_after")}, 'startedAt', ${epochMs("j.started_on")}, 'failedAt', ${epochMs("now()")}, 'retryAt', ${epochMs("retry_at")},
          'cause', detail -> 'cause', 'error', detail -> 'error'),
        '$[last - ${keptFailures - 1} to last]'))
    FROM (
      SELECT l.detail, CASE WHEN j.retry_count < j.retry_limit AND (l.detail -> 'permanent' = 'true') IS NOT TRUE
        THEN now() + ${interval(waitMs)} END AS retry_at
      FROM (SELECT ${detail} AS detail OFFSET 0) l OFFSET 0
    ) failure)`,
  condition: `(j.heartbeat_on <= now() OR (${detail} -> 'onlyIfOverdue' = 'true') IS NOT TRUE)`,
  result: {
    isDead: "j.state = 'failed'",
    attempt: "j.retry_count + 1",
    worker: `left(j.output #>> '{failures,-1,worker}', ${longestName})`,
    times: timesOfAttempt(`to_timestamp((${lastFailure("dueAt")})::float8 / 1000)`),
    type: typeOfRow,
    trace: traceOfRow({ nonce: lastFailure("nonce"), worker: lastFailure("worker"), dueAt: lastFailure("dueAt") }),
  },
  finish: {
    webhookCall: `CASE WHEN j.state = 'failed' THEN ${webhookCallOf("dead")} END`,
    noticeColumns: noticeColumns("j.state = 'failed'"),
  },
  effect: {
    columns: stopColumns(`CASE WHEN ${detail} ->> 'cause' = 'timedOut' THEN j.output #>> '{failures,-1,nonce}' END`),
    statement: insertStops("written"),
  },
});
