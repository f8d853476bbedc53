// Own statements: pg-boss's findJobs takes one queue, and has no bound on the rows that it looks at.
// Each of these looks at a bounded number of rows, whether they match or not.
import type { Queryable } from "../database.ts";
import { epochMs, jobByKey } from "../job-row.ts";
import { defineRoutine, type Routine } from "../routine.ts";
import { errorGroupOfRow, isMatch, type Lane, lanes, type RowFilter, someOfLane } from "./job-lanes.ts";
import { type JobKey, type JobState, stateOfRow } from "./job-read.ts";

export interface Search {
  queues: string[];
  lane: Lane;
  filter: RowFilter;
}

/** A place in a lane. `at` is an ISO 8601 time with Postgres's microseconds. */
export interface Place extends JobKey {
  at: string;
}

export interface Candidate extends Place {
  isMatch: boolean;
}

const searchParameters = { queues: "text[]", filter: "jsonb", limit: "int" };

function isMatchIn(lane: Lane): string {
  return lane === "any" ? isMatch : `${stateOfRow} = '${lane}' AND ${isMatch}`;
}

function forEachLane<Row>(define: (lane: Lane) => Routine<Row>): Record<Lane, Routine<Row>> {
  return Object.fromEntries(Object.keys(lanes).map((lane) => [lane, define(lane as Lane)])) as Record<
    Lane,
    Routine<Row>
  >;
}

const scans = forEachLane((lane) => {
  const { ranges, isLatestFirst } = lanes[lane];
  const [beyond, direction] = isLatestFirst ? ["<", "DESC"] : [">", "ASC"];
  const selects = ranges.map(
    ({ source, time, id }) => `(
      SELECT ${id} AS id, ${time} AS at, ${isMatchIn(lane)} AS is_match
      FROM ${source} AND ${time} ${beyond}= coalesce(p_at, '${isLatestFirst ? "" : "-"}infinity')
        AND (p_at IS NULL OR (${time}, ${id}, q.name) ${beyond} (p_at, p_id, p_queue))
      ORDER BY ${time} ${direction}, ${id} ${direction} LIMIT p_limit)`,
  );
  return defineRoutine<Candidate>({
    name: `scan_${lane}`,
    parameters: { ...searchParameters, at: "timestamptz", id: "uuid", queue: "text" },
    returns: `queue text, id uuid, at json, "isMatch" boolean`,
    body: `
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL (${selects.join(" UNION ALL ")}) found
        ORDER BY found.at ${direction}, found.id ${direction}, q.name ${direction} LIMIT p_limit) merged`,
  });
});

/** The next `limit` jobs of a lane. Fewer mean that it has ended. */
export function scanLane(
  database: Queryable,
  search: Search,
  after: Place | undefined,
  limit: number,
): Promise<Candidate[]> {
  return database.call(scans[search.lane], [search.queues, search.filter, limit, after?.at, after?.id, after?.queue]);
}

const counts = forEachLane((lane) =>
  defineRoutine<{ seen: number; matches: number }>({
    name: `count_${lane}`,
    parameters: searchParameters,
    returns: "seen int, matches int",
    body: `SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM ${someOfLane(lanes[lane].ranges, `${isMatchIn(lane)} AS is_match`, "p_limit")} some_rows`,
  }),
);

export async function countMatches(
  database: Queryable,
  search: Search,
  limit: number,
): Promise<{ count: number; isExact: boolean }> {
  const [row] = await database.call(counts[search.lane], [search.queues, search.filter, limit + 1]);
  return { count: Math.min(limit, row?.matches ?? 0), isExact: (row?.seen ?? 0) <= limit };
}

const findByIds = defineRoutine<JobKey & { state: JobState }>({
  name: "find_jobs_by_id",
  parameters: { queues: "text[]", filter: "jsonb", ids: "uuid[]" },
  returns: "queue text, id uuid, state text",
  body: `
    SELECT q.name, i.id, found.state FROM unnest(p_ids) i(id), unnest(p_queues) q(name),
    ${jobByKey("q.name", "i.id", `${stateOfRow} AS state, ${isMatch} AS is_match`)} found WHERE found.is_match`,
});

export function findJobsById(
  database: Queryable,
  search: Search,
  ids: string[],
): Promise<(JobKey & { state: JobState })[]> {
  return database.call(findByIds, [search.queues, search.filter, ids]);
}

export interface DeadGroup {
  errorGroup: string;
  count: number;
  queues: string[];
  lastDiedAt: number;
  sampleJobId: string;
}

const groupDead = defineRoutine<{ seen: number; groups: DeadGroup[] | null }>({
  name: "group_dead_jobs",
  parameters: searchParameters,
  returns: "seen int, groups json",
  body: `
    WITH dead AS MATERIALIZED ${someOfLane(
      lanes.dead.ranges,
      `j.name, j.id, j.completed_on, CASE WHEN ${isMatch} THEN ${errorGroupOfRow} END AS error_group`,
      "p_limit",
    )}
    SELECT (SELECT count(*)::int FROM dead), json_agg(groups) FROM (
      SELECT error_group AS "errorGroup", count(*), (array_agg(DISTINCT name))[:10] AS queues,
        ${epochMs("max(completed_on)")} AS "lastDiedAt", max(id::text) AS "sampleJobId"
      FROM dead WHERE error_group IS NOT NULL GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 100) groups`,
});

export async function groupDeadJobs(
  database: Queryable,
  search: Search,
  limit: number,
): Promise<{ groups: DeadGroup[]; isExact: boolean }> {
  const [row] = await database.call(groupDead, [search.queues, search.filter, limit]);
  return { groups: row?.groups ?? [], isExact: (row?.seen ?? 0) < limit };
}
