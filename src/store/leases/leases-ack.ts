// Own statement: pg-boss's complete gives a whole batch one result, and fences by a count that a
// refunded attempt repeats.
import { timesOfAttempt } from "../activity/stats.ts";
import { isParent, noticeColumns } from "../flow/flow-row.ts";
import type { Content } from "../job-row.ts";
import { type ObservedJob, traceOfRow, typeOfRow } from "../job-trace.ts";
import { webhookCallOf } from "../jobs/webhook-job.ts";
import { defineFencedWrite, detail } from "./fence.ts";

export type AckDetail = { result: Content } | null;

export interface Acked extends ObservedJob {
  times: number;
}

const effects = {
  result: { times: timesOfAttempt(), type: typeOfRow, trace: traceOfRow() },
  finish: { webhookCall: webhookCallOf("succeeded", `${detail} -> 'result'`), noticeColumns: noticeColumns() },
};

export const ackLeases = defineFencedWrite<Acked>({
  name: "ack_leases",
  statement: `UPDATE job j SET state = 'completed', completed_on = now(), heartbeat_on = NULL,
    output = CASE WHEN p_details IS NULL THEN j.output ELSE coalesce(j.output || ${detail}, j.output) END`,
  ...effects,
});

/** For a queue that keeps no succeeded jobs. A deleted row needs no new index entries, so it costs far less. */
export const deleteAckedJobs = defineFencedWrite<Acked>({
  name: "delete_acked_jobs",
  statement: "DELETE FROM job j",
  ...effects,
  // A job with children is put back as succeeded, to be deleted a second after they no longer need it.
  effect: {
    columns: `CASE WHEN ${isParent} THEN jsonb_populate_record(j, jsonb_build_object('state', 'completed', 'completed_on', now(),
      'heartbeat_on', NULL, 'deletion_seconds', -1, 'output', coalesce(j.output || ${detail}, j.output))) END AS kept_row`,
    statement: "kept AS (INSERT INTO job SELECT (kept_row).* FROM written WHERE (kept_row).id IS NOT NULL)",
  },
});
