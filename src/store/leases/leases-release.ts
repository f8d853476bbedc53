// Own statement: pg-boss has no call that puts a job back without spending its attempt.
import { interval, parkBeyond } from "../job-row.ts";
import { isTraced, type ObservedJob, traceOfRow, typeOfRow } from "../job-trace.ts";
import { defineFencedWrite, detail } from "./fence.ts";

export interface ReleaseDetail {
  delayMs: number;
}

const startAfter = `now() + ${interval(`(${detail} ->> 'delayMs')::float8`)}`;

// The refund undoes what a claim did to retry_count and started_on, so pg-boss counts the same way.
export const releaseLeases = defineFencedWrite<ObservedJob>({
  name: "release_leases",
  statement: `UPDATE job j SET
    state = CASE WHEN j.retry_count = 0 THEN 'created' ELSE 'retry' END::job_state,
    started_on = CASE WHEN j.retry_count > 0 THEN j.started_on END,
    retry_count = greatest(j.retry_count - 1, 0),
    start_after = ${startAfter},
    blocked = ${startAfter} > ${parkBeyond},
    heartbeat_on = NULL,
    output = j.output - '{nonce,worker}'::text[] || jsonb_build_object('released', j.output -> 'nonce')
      || CASE WHEN ${isTraced} THEN jsonb_build_object('releasedTrace', ${traceOfRow()}) ELSE '{}' END`,
  result: { type: typeOfRow, trace: "j.output -> 'releasedTrace'" },
});
