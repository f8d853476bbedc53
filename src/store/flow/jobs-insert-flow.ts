// Own statement: pg-boss's flows need all their jobs to be new, resolve in a poll every few seconds, and keep
// no parent for its result. Its ordered keys need a queue of their own, and scan every waiting key in each fetch.
//
// This inserts a batch in which some job has a group, an ordering key or parents. Jobs with a key or parents
// start out held, whatever is ahead of them, and their notices have them looked at after the commit.
import type { Queryable } from "../database.ts";
import { sqlStates } from "../database-errors.ts";
import { jobByKey, marker, maxInt } from "../job-row.ts";
import {
  type InsertRow,
  insertArguments,
  insertJobs,
  insertParameters,
  insertRows,
  keysIfAnyRepeats,
  type NewJob,
  readInsertRow,
} from "../jobs/jobs-insert.ts";
import { defineRoutine } from "../routine.ts";
import { isParent } from "./flow-row.ts";

const parents = "unnest(v_parent_queues, v_parent_ids) p(queue, id)";
const isToHold = `i.data -> '${marker}' ?| '{orderingKey,dependsOn}'`;

// A parent's row is changed or locked until the commit, so its outcome comes later and sees that it has children.
// An update misses a row that changes at that moment, which takes another round.
const markParents = `
  WHILE v_parent_ids IS NOT NULL LOOP
    UPDATE job j SET deletion_seconds = -CASE WHEN j.deletion_seconds > 0 THEN j.deletion_seconds
      ELSE coalesce((SELECT nullif(q.deletion_seconds, 0) FROM queue q WHERE q.name = j.name AND j.state = 'failed'), ${maxInt}) END
    WHERE j.ctid = ANY(ARRAY(SELECT found.ctid FROM ${parents}, ${jobByKey("p.queue", "p.id", "j.ctid")} found))
      AND NOT ${isParent} AND (j.name, j.id) IN (SELECT * FROM ${parents} OFFSET 0) IS TRUE;
    SELECT count(*), bool_and(found.is_marked) INTO v_found, v_are_marked
    FROM ${parents}, ${jobByKey("p.queue", "p.id", `${isParent} AS is_marked`, "FOR KEY SHARE")} found;
    IF v_found < cardinality(v_parent_ids) THEN RAISE SQLSTATE '${sqlStates.parentGone}'; END IF;
    EXIT WHEN v_are_marked;
  END LOOP;
  INSERT INTO leasewire_notice (queue, job_id) SELECT * FROM ${parents};`;

const insert = defineRoutine<InsertRow>({
  name: "insert_flow_jobs",
  parameters: { ...insertParameters, parents: "jsonb" },
  returns: "inserted json",
  prelude: {
    variables: "v_keys json; v_parent_queues text[]; v_parent_ids uuid[]; v_found int; v_are_marked boolean;",
    statements: `
      WITH inserted AS (
        ${insertRows({
          hasOwnTimes: "true",
          isToBlock: isToHold,
          columns: {
            group_id: `i.data #>> '{${marker},group}'`,
            singleton_key: `i.data #>> '{${marker},orderingKey}'`,
            pending_dependencies: `(${isToHold})::int`,
          },
        })}
        RETURNING id, name, created_on, singleton_key
      ), noticed AS (
        INSERT INTO leasewire_notice (queue, key) SELECT DISTINCT name, singleton_key FROM inserted WHERE singleton_key IS NOT NULL
      ), linked AS (
        -- A job's created_on is a microsecond later for each place in the batch.
        INSERT INTO leasewire_dependency (child_queue, child_id, child_created_on, position, parent_queue, parent_id)
        SELECT name, id, created_on, position, parent ->> 'queue', (parent ->> 'id')::uuid
        FROM inserted, jsonb_array_elements(p_parents -> (extract(epoch FROM created_on - now()) * 1000000)::int)
          WITH ORDINALITY p(parent, position)
        RETURNING parent_queue, parent_id
      )
      SELECT (SELECT ${keysIfAnyRepeats} FROM inserted), array_agg(parent_queue), array_agg(parent_id)
      INTO v_keys, v_parent_queues, v_parent_ids FROM (SELECT DISTINCT * FROM linked) parents;
      ${markParents}`,
  },
  body: "SELECT v_keys",
});

export function isHeldAtFirst({ envelope }: NewJob): boolean {
  return envelope.orderingKey !== undefined || envelope.dependsOn !== undefined;
}

export function hasFlow(job: NewJob): boolean {
  return job.envelope.group !== undefined || isHeldAtFirst(job);
}

/** As `insertJobs`, for jobs of any kind. It fails with parentGone if a new job's parent is not stored. */
export async function insertAnyJobs(database: Queryable, jobs: NewJob[]): Promise<boolean[]> {
  if (!jobs.some(hasFlow)) return insertJobs(database, jobs);
  const parentLists = jobs.some((job) => job.parents) ? JSON.stringify(jobs.map((job) => job.parents ?? [])) : null;
  const [row] = await database.call(insert, [...insertArguments(jobs), parentLists]);
  return readInsertRow(row, jobs);
}
