// Own statements: pg-boss has no index of waiting jobs by group, so its fetch steps over every job of a group that is
// at its limit. In a queue with group limits or turns, ready jobs are therefore filed in a table that has one.
// Jobs become ready in the usual ways, and are filed afterwards, so only the claim needs to know of it.
import type { Queryable } from "../database.ts";
import { isRowAt, jobByKey, rowAddress } from "../job-row.ts";
import { readyJobs } from "../leases/claim-sql.ts";
import { defineRoutine } from "../routine.ts";
import { isFiled, isGroupedBy, lockQueue, settingsOfQueue } from "./flow-row.ts";

/** Small enough that a claim does not wait long behind it. */
export const filingPage = 500;

/** The FROM and WHERE of the filed jobs `f` of a group, in order. */
export function filedInGroup(group: string): string {
  return `leasewire_filed f WHERE (f.queue, f.group_name) = (p_queue COLLATE "C", ${group} COLLATE "C")
    ORDER BY f.rank, f.created_on, f.position`;
}

/** Brings the rows of some groups up to date. If they were served, they go to the end of the round, in order. */
export const refreshGroups = defineRoutine<never>({
  name: "refresh_groups",
  parameters: { queue: "text", names: "text[]", were_served: "boolean" },
  returns: "done boolean",
  body: `
    WITH heads AS MATERIALIZED (
      SELECT n.name COLLATE "C" AS name, head.* FROM unnest(p_names) n(name)
      LEFT JOIN LATERAL (SELECT f.rank, f.created_on, f.position FROM ${filedInGroup("n.name")} LIMIT 1) head ON true
    ), emptied AS (
      DELETE FROM leasewire_group WHERE ctid = ANY(ARRAY(SELECT (
        SELECT g.ctid FROM leasewire_group g
        WHERE g.queue = p_queue COLLATE "C" AND g.name >= heads.name AND g.name <= heads.name ORDER BY g.name LIMIT 1)
      FROM heads WHERE rank IS NULL))
    ), refreshed AS (
      INSERT INTO leasewire_group AS g (queue, name, rank, created_on, position) SELECT p_queue, * FROM heads WHERE rank IS NOT NULL
      ON CONFLICT (queue, name) DO UPDATE SET (rank, created_on, position, turn) =
        (excluded.rank, excluded.created_on, excluded.position, CASE WHEN p_were_served THEN excluded.turn ELSE g.turn END)
      WHERE p_were_served OR g.position <> excluded.position
    )
    SELECT true`,
});

const file = `
  WITH ready AS MATERIALIZED (
    SELECT j.id, ${rowAddress}, coalesce(j.group_id, '') AS group_name, j.priority, j.created_on
    FROM ${readyJobs("true", String(filingPage))}
  ), moved AS (
    UPDATE job j SET state = 'retry', blocked = true, pending_dependencies = -1 FROM ready i WHERE ${isRowAt("i")}
  ), filed AS (
    INSERT INTO leasewire_filed (queue, group_name, rank, created_on, job_id)
    SELECT p_queue, group_name, -priority::bigint, created_on, id FROM ready RETURNING group_name, position
  )
  SELECT sum(count), array_agg(group_name ORDER BY first) INTO v_count, v_groups
  FROM (SELECT group_name, count(*), min(position) AS first FROM filed GROUP BY group_name) groups;`;

// An entry whose job is locked stays for the next page.
const unfile = `
  WITH entries AS MATERIALIZED (
    SELECT f.entry_id, found.*, found.is_filed AND held.is_locked IS NULL AS is_missed
    FROM (SELECT f.ctid AS entry_id, f.job_id FROM leasewire_filed f WHERE f.queue = p_queue COLLATE "C"
      ORDER BY f.group_name, f.rank LIMIT ${filingPage}) f
    LEFT JOIN ${jobByKey("p_queue", "f.job_id", `${rowAddress}, ${isFiled} AS is_filed`)} found ON true
    LEFT JOIN LATERAL (
      SELECT true AS is_locked FROM job j WHERE ${isRowAt("found")} AND found.is_filed FOR UPDATE OF j SKIP LOCKED) held ON true
  ), moved AS (
    UPDATE job j SET state = CASE WHEN j.started_on IS NULL THEN 'created' ELSE j.state END, blocked = false, pending_dependencies = 0
    FROM entries i WHERE ${isRowAt("i")} AND i.is_filed AND NOT i.is_missed
  ), removed AS (
    DELETE FROM leasewire_filed WHERE ctid = ANY(ARRAY(SELECT entry_id FROM entries WHERE is_missed IS NOT TRUE)) RETURNING group_name
  )
  SELECT count(*), array_agg(DISTINCT group_name) INTO v_count, v_groups FROM removed;`;

/** Files a page of ready jobs. If the queue has no need of that any more, it puts a page of filed ones back. */
export const refileRoutine = defineRoutine<{ count: number }>({
  name: "refile_jobs",
  parameters: { queue: "text" },
  returns: "count int",
  prelude: {
    variables: "v_count int; v_groups text[];",
    statements: `
      ${lockQueue}
      IF ${isGroupedBy(settingsOfQueue("p_queue"))} THEN ${file} ELSE ${unfile} END IF;
      IF v_groups IS NOT NULL THEN PERFORM ${refreshGroups.functionName}(p_queue, v_groups, false); END IF;`,
  },
  body: "SELECT coalesce(v_count, 0)",
});

/** Returns how many jobs it moved. Less than `filingPage` means that it is done. */
export async function refileJobs(database: Pick<Queryable, "call">, queue: string): Promise<number> {
  return (await database.call(refileRoutine, [queue]))[0]?.count ?? 0;
}

const findMisfiled = defineRoutine<{ name: string }>({
  name: "find_misfiled_queues",
  parameters: {},
  returns: "name text",
  body: `
    SELECT q.name FROM queue q WHERE CASE WHEN ${isGroupedBy(settingsOfQueue("q.name"))}
      THEN (SELECT true FROM job j WHERE j.name = q.name AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now()
        ORDER BY j.priority DESC, j.created_on LIMIT 1)
      ELSE (SELECT true FROM leasewire_filed f WHERE f.queue = q.name COLLATE "C" ORDER BY f.group_name LIMIT 1) END
    ORDER BY q.name`,
});

/** The queues for which `refileJobs` has work. */
export async function findMisfiledQueues(database: Queryable): Promise<string[]> {
  return (await database.call(findMisfiled, [])).map(({ name }) => name);
}
