// Own statement: pg-boss's touch fences by a count, and stores neither progress nor a checkpoint.
import { keptLogLines } from "../../base/limits.ts";
import { epochMs, interval, type RunRecord } from "../job-row.ts";
import { defineFencedWrite, isFenced } from "./fence.ts";

export type RenewDetail = (Pick<RunRecord, "progress" | "checkpoint"> & { lines?: string[] }) | null;

export const renewLeases = defineFencedWrite<1>(
  "renew_leases",
  `UPDATE job j SET
     heartbeat_on = least(
       now() + ${interval("(j.output ->> 'leaseMs')::float8")},
       j.started_on + ${interval("nullif((j.output ->> 'timeoutMs')::float8, 0)")}),
     output = CASE WHEN i.detail = 'null' THEN j.output
       WHEN NOT i.detail ? 'lines' THEN j.output || i.detail
       ELSE j.output || i.detail - 'lines' || jsonb_build_object('logs', jsonb_path_query_array(
         coalesce(j.output -> 'logs', '[]') || (
           SELECT jsonb_agg(jsonb_build_object('attempt', j.retry_count + 1, 'at', ${epochMs("now()")}, 'text', line))
           FROM jsonb_array_elements(i.detail -> 'lines') line),
         '$[last - ${keptLogLines - 1} to last]')) END
   FROM input i WHERE ${isFenced}
   RETURNING i.index, 1 AS result`,
);
