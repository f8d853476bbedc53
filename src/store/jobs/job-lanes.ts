// How the jobs of a queue are found by state without reading the others, and how a filter is put to a row.
// Each lane is one or more ranges of an index of pg-boss's, in the order that the index has.
import { jobByKey, marker } from "../job-row.ts";
import type { JobState } from "./job-read.ts";

export type Lane = JobState | "any";

/** The FROM and WHERE of a subquery that has row `j` of queue `q.name`, and what it is ordered by. */
export interface Range {
  source: string;
  time: string;
  id: string;
}

function range(condition: string, time: string): Range {
  return { source: `job j WHERE j.name = q.name AND ${condition}`, time, id: "j.id" };
}

/** The state is a literal, since the planner must see that the partial index covers it. */
function live(state: string, isBlocked: boolean, when = "true"): Range {
  return range(`j.state = '${state}' AND j.blocked = ${isBlocked} AND ${when}`, "j.start_after");
}

const [due, later] = ["j.start_after <= now()", "j.start_after > now()"];

/** This range has the dead and the cancelled jobs too. */
export const finishedRange = range("j.completed_on IS NOT NULL", "j.completed_on");

export const lanes: Record<Lane, { ranges: Range[]; isLatestFirst: boolean }> = {
  scheduled: { ranges: [live("created", false, later), live("created", true, later)], isLatestFirst: false },
  retrying: { ranges: [live("retry", false, later), live("retry", true, later)], isLatestFirst: false },
  blocked: { ranges: [live("created", true, due)], isLatestFirst: false },
  // The third range has the jobs that are filed by group.
  ready: {
    ranges: [live("created", false, due), live("retry", false, due), live("retry", true, due)],
    isLatestFirst: false,
  },
  running: { ranges: [live("active", false)], isLatestFirst: false },
  dead: { ranges: [live("failed", false)], isLatestFirst: true },
  // The dead and cancelled jobs in between are stepped over in the table. There are usually few.
  succeeded: {
    ranges: [range("j.completed_on IS NOT NULL AND (j.state = 'completed') IS TRUE", "j.completed_on")],
    isLatestFirst: true,
  },
  cancelled: {
    ranges: [
      {
        source: `leasewire_cancelled c, ${jobByKey("c.queue", "c.id", "j.*")} j WHERE c.queue = q.name`,
        time: "c.cancelled_at",
        id: "c.id",
      },
    ],
    isLatestFirst: true,
  },
  any: {
    ranges: [
      range(
        `j.created_on >= coalesce(${wanted("createdAfter", "timestamptz")}, '-infinity')
          AND j.created_on < coalesce(${wanted("createdBefore", "timestamptz")}, 'infinity')`,
        "j.created_on",
      ),
    ],
    isLatestFirst: true,
  },
};

/** Times are ISO 8601. */
export interface RowFilter {
  type?: string;
  metadata?: Record<string, string>;
  errorContains?: string;
  errorGroup?: string;
  createdAfter?: string;
  createdBefore?: string;
  worker?: string;
  schedule?: string;
  group?: string;
  orderingKey?: string;
}

/** As a subquery, it is worked out once and not for each row. */
function wanted(field: keyof RowFilter, type = "text"): string {
  return `(SELECT (p_filter ->> '${field}')::${type})`;
}

function when(field: keyof RowFilter, type: string, test: (value: string) => string): string {
  return `(${wanted(field)} IS NULL OR ${test(wanted(field, type))})`;
}

const lastError = "coalesce(j.output #>> '{failures,-1,error}', '')";

/** Errors that differ only in an id or a long number are alike. Short numbers, such as HTTP statuses, tell apart. */
export const errorGroupOfRow = String.raw`regexp_replace(left(split_part(${lastError}, E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g')`;

/** SQL for whether row `j` meets the RowFilter in p_filter. */
export const isMatch = `(${[
  when("type", "text", (type) => `coalesce(j.data #>> '{${marker},type}', '') = ${type}`),
  when("metadata", "jsonb", (metadata) => `j.data #> '{${marker},metadata}' @> ${metadata}`),
  when("errorContains", "text", (text) => `strpos(lower(${lastError}), lower(${text})) > 0`),
  when("errorGroup", "text", (group) => `${errorGroupOfRow} = ${group}`),
  when("createdAfter", "timestamptz", (time) => `j.created_on >= ${time}`),
  when("createdBefore", "timestamptz", (time) => `j.created_on < ${time}`),
  when("worker", "text", (worker) => `j.output ->> 'worker' = ${worker}`),
  when("schedule", "text", (name) => `j.data #>> '{${marker},schedule}' = ${name}`),
  when("group", "text", (group) => `j.group_id = ${group}`),
  when("orderingKey", "text", (key) => `j.singleton_key = ${key}`),
].join(" AND ")}) IS TRUE`;

/** A subquery for up to `limit` rows of a lane in the queues in p_queues, in no order that matters. */
export function someOfLane(
  ranges: Range[],
  columns: string,
  limit: string,
  queues = "unnest(p_queues) q(name)",
): string {
  const selects = ranges.map(({ source, time }) => `(SELECT ${columns} FROM ${source} ORDER BY ${time} DESC)`);
  return `(SELECT found.* FROM ${queues}, LATERAL (${selects.join(" UNION ALL ")}) found LIMIT ${limit})`;
}
