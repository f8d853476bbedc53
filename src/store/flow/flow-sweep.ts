// Own statements. Some jobs end without a notice: pg-boss deletes them for a purge or for their age, or a plain pg-boss
// worker finishes them. These find what waits for such a job, and clear away the dependencies of finished children.
import type { BossAndDatabase } from "../boss.ts";
import type { Queryable } from "../database.ts";
import { isRowAt, jobByKey, nilUuid, rowAddress } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import { dependenciesOn, dependency, holdsKeys, isHeld, isParent } from "./flow-row.ts";

const { waiting, met, spent } = dependency;
const pageSize = 5000;

/** Where a sweep stands. Null at the start of a table. */
export type Cursor = string[] | null;

const sweepOrderings = defineRoutine<{ cursor: Cursor }>({
  name: "sweep_orderings",
  parameters: { after: "text[]" },
  returns: "cursor text[]",
  body: `
    WITH page AS MATERIALIZED (
      SELECT o.queue COLLATE "default" AS queue, o.key, o.holder_id FROM leasewire_ordering o
      WHERE (o.queue, o.key) > (coalesce(p_after[1], '') COLLATE "C", coalesce(p_after[2], '') COLLATE "C")
      ORDER BY o.queue, o.key LIMIT ${pageSize}
    ), noticed AS (
      INSERT INTO leasewire_notice (queue, key) SELECT queue, key FROM page
      WHERE (SELECT is_sound FROM ${jobByKey(
        "page.queue",
        "page.holder_id",
        `CASE WHEN j.state < 'completed' THEN NOT (${isHeld}) ELSE j.state > 'completed' AND ${holdsKeys("j.name")} END AS is_sound`,
      )} found) IS NOT TRUE
    )
    SELECT (SELECT ARRAY[queue, key COLLATE "default"] FROM page OFFSET ${pageSize - 1})`,
});

/** Looks at a page of ordering keys, and returns where to go on. */
export async function sweepOrderingKeys(database: Queryable, after: Cursor): Promise<Cursor> {
  return (await database.call(sweepOrderings, [after]))[0]?.cursor ?? null;
}

// A parent stays locked from before its dependencies end until it is let go, since an enqueue that adds a child
// locks it too. The dependencies of a parent that is locked already wait for the next pass.
const endDependencies = `
  WITH page AS MATERIALIZED (
    SELECT d.ctid AS entry_id, d.* FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue) >= (coalesce(p_after[1], '${nilUuid}')::uuid, coalesce(p_after[2], ''))
    ORDER BY d.child_id, d.child_queue LIMIT ${pageSize}
  ), seen AS MATERIALIZED (
    SELECT page.*, child.state AS child_state, parent.state AS parent_state, parent.table_id, parent.row_id FROM page
    LEFT JOIN ${jobByKey("page.child_queue", "page.child_id", "j.state, j.created_on")} child ON child.created_on = page.child_created_on
    LEFT JOIN LATERAL (
      SELECT * FROM ${jobByKey("page.parent_queue", "page.parent_id", `j.state, ${rowAddress}`)} found WHERE page.state < ${spent}) parent ON true
  ), ended AS MATERIALIZED (
    SELECT * FROM seen i WHERE (child_state IS NULL OR child_state = 'completed' AND state < ${spent})
      AND (row_id IS NULL OR (SELECT true FROM job j WHERE ${isRowAt("i")} FOR UPDATE OF j SKIP LOCKED))
  ), removed AS (
    DELETE FROM leasewire_dependency WHERE ctid = ANY(ARRAY(SELECT entry_id FROM ended WHERE child_state IS NULL))
  ), spent AS (
    UPDATE leasewire_dependency SET state = ${spent} WHERE ctid = ANY(ARRAY(SELECT entry_id FROM ended WHERE child_state IS NOT NULL))
  ), noticed AS (
    INSERT INTO leasewire_notice (queue, job_id) SELECT DISTINCT parent_queue, parent_id FROM seen
    WHERE child_state <> 'completed' AND (state < ${met} AND parent_state = 'completed'
      OR state = ${waiting} AND coalesce(parent_state, 'cancelled') = 'cancelled')
  )
  SELECT (SELECT ARRAY[child_id::text, child_queue] FROM page OFFSET ${pageSize - 1}), (SELECT count(*) FROM ended),
    array_agg(table_id), array_agg(row_id)
  INTO v_cursor, v_ended, v_tables, v_rows FROM (SELECT DISTINCT table_id, row_id FROM ended WHERE row_id IS NOT NULL) parents;`;

const sweepDependencies = defineRoutine<{ cursor: Cursor; ended: number }>({
  name: "sweep_dependencies",
  parameters: { after: "text[]" },
  returns: "cursor text[], ended int",
  prelude: {
    variables: "v_cursor text[]; v_ended int; v_tables oid[]; v_rows tid[];",
    statements: `
      ${endDependencies}
      UPDATE job j SET deletion_seconds = CASE WHEN j.state = 'failed' THEN 0 ELSE -j.deletion_seconds END
      FROM unnest(v_tables, v_rows) i(table_id, row_id)
      WHERE ${isRowAt("i")} AND ${isParent} AND (SELECT true FROM ${dependenciesOn("j.name", "j.id", waiting, met)} LIMIT 1) IS NULL;`,
  },
  body: "SELECT v_cursor, v_ended",
});

/** Looks at a page of dependencies. `isBusy` says that most of them had ended, so the next page should follow at once. */
export async function sweepDependencyPage(
  database: Queryable,
  after: Cursor,
): Promise<{ cursor: Cursor; isBusy: boolean }> {
  const [row] = await database.call(sweepDependencies, [after]);
  return { cursor: row?.cursor ?? null, isBusy: (row?.ended ?? 0) > pageSize / 10 };
}

const notice = defineRoutine<never>({
  name: "notice_queues",
  parameters: { queues: "text[]" },
  returns: "done boolean",
  body: `
    WITH noticed AS (
      INSERT INTO leasewire_notice (queue, key, job_id)
      SELECT o.queue COLLATE "default", o.key, NULL FROM leasewire_ordering o WHERE o.queue = ANY(p_queues COLLATE "C")
      UNION ALL
      SELECT DISTINCT d.parent_queue, NULL, d.parent_id FROM leasewire_dependency d
      WHERE d.parent_queue = ANY(p_queues) AND d.state = ${waiting})
    SELECT true`,
});

/** Has every ordering key and every awaited parent of some queues looked at again. */
export async function noticeQueues({ boss }: BossAndDatabase, queues: string[]): Promise<void> {
  await boss.call(notice, [queues]);
}
