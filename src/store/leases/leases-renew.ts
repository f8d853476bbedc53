// Own statement: pg-boss's touch fences by a count, and stores neither progress nor a checkpoint.
import { keptLogLines } from "../../base/limits.ts";
import { epochMs, interval, type RunRecord } from "../job-row.ts";
import { defineFencedWrite, detail } from "./fence.ts";

export type RenewDetail = (Pick<RunRecord, "progress" | "checkpoint"> & { lines?: string[] }) | null;

export const renewLeases = defineFencedWrite({
  name: "renew_leases",
  statement: `UPDATE job j SET
    heartbeat_on = least(
      now() + ${interval("(j.output ->> 'leaseMs')::float8")},
      j.started_on + ${interval("nullif((j.output ->> 'timeoutMs')::float8, 0)")}),
    output = CASE WHEN ${detail} IS NULL THEN j.output
      WHEN NOT ${detail} ? 'lines' THEN j.output || ${detail}
      ELSE j.output || ${detail} - 'lines' || jsonb_build_object('logs', jsonb_path_query_array(
        coalesce(j.output -> 'logs', '[]') || (
          SELECT jsonb_agg(jsonb_build_object('attempt', j.retry_count + 1, 'at', ${epochMs("now()")}, 'text', line))
          FROM jsonb_array_elements(${detail} -> 'lines') line),
        '$[last - ${keptLogLines - 1} to last]')) END`,
});
