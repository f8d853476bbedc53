// Own statement: pg-boss's complete gives a whole batch one result, and fences by a count that a
// refunded attempt repeats.
import type { Content } from "../job-row.ts";
import { defineFencedWrite, isFenced } from "./fence.ts";

export type AckDetail = { result: Content } | null;

export const ackLeases = defineFencedWrite<1>(
  "ack_leases",
  `UPDATE job j SET state = 'completed', completed_on = now(), heartbeat_on = NULL,
     output = CASE WHEN i.detail = 'null' THEN j.output ELSE j.output || i.detail END
   FROM input i WHERE ${isFenced}
   RETURNING i.index, 1 AS result`,
);
