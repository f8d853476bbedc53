// Own statement: pg-boss's fail cannot fail a job for good, or retry after a chosen or sub-second delay.
// It keeps no history, and lets a failed job age out.
//
// A nack and an expiry both end here, so neither skips anything that the other does.
import { keptFailures } from "../../base/limits.ts";
import { type Backoff, envelopeNumber, epochMs, type FailureCause, interval } from "../job-row.ts";
import { defineFencedWrite, isFenced } from "./fence.ts";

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

export interface Failed {
  isDead: boolean;
  attempt: number;
  worker: string;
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

export const failLeases = defineFencedWrite<Failed>(
  "fail_leases",
  `UPDATE job j SET
     state = CASE WHEN i.retry_at IS NULL THEN 'failed' ELSE 'retry' END::job_state,
     start_after = coalesce(i.retry_at, j.start_after),
     completed_on = CASE WHEN i.retry_at IS NULL THEN now() END,
     -- 0 tells pg-boss never to delete the job.
     deletion_seconds = CASE WHEN i.retry_at IS NULL THEN 0 ELSE j.deletion_seconds END,
     heartbeat_on = NULL,
     output = j.output - '{nonce,worker}'::text[] || jsonb_build_object('failures', jsonb_path_query_array(
       coalesce(j.output -> 'failures', '[]') || jsonb_build_object(
         'attempt', j.retry_count + 1, 'nonce', i.nonce, 'worker', j.output -> 'worker',
         'startedAt', ${epochMs("j.started_on")}, 'failedAt', ${epochMs("now()")}, 'retryAt', ${epochMs("i.retry_at")},
         'cause', i.detail -> 'cause', 'error', i.detail -> 'error'),
       '$[last - ${keptFailures - 1} to last]'))
   FROM input i
   WHERE ${isFenced} AND (j.heartbeat_on <= now() OR (i.detail -> 'onlyIfOverdue' = 'true') IS NOT TRUE)
   RETURNING i.index, json_build_object(
     'isDead', i.retry_at IS NULL, 'attempt', j.retry_count + 1, 'worker', j.output #> '{failures,-1,worker}') AS result`,
  `CASE WHEN j.retry_count < j.retry_limit AND (l.detail -> 'permanent' = 'true') IS NOT TRUE
     THEN now() + ${interval(waitMs)} END AS retry_at`,
);
