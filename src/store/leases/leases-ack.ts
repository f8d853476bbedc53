// Own statement: pg-boss's complete gives a whole batch one result, and fences by a count that a
// refunded attempt repeats.
import type { Content } from "../job-row.ts";
import { defineFencedWrite, detail } from "./fence.ts";

export type AckDetail = { result: Content } | null;

export const ackLeases = defineFencedWrite({
  name: "ack_leases",
  statement: `UPDATE job j SET state = 'completed', completed_on = now(), heartbeat_on = NULL,
    output = CASE WHEN p_details IS NULL THEN j.output ELSE coalesce(j.output || ${detail}, j.output) END`,
});

/** For a queue that keeps no succeeded jobs. A deleted row needs no new index entries, so it costs far less. */
export const deleteAckedJobs = defineFencedWrite({ name: "delete_acked_jobs", statement: "DELETE FROM job j" });
