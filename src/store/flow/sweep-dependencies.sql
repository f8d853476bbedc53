-- Looks at a page of dependencies. Returns where the next page begins, or null after the last, and how many had ended.
--
-- It ends the dependencies of children that have succeeded or are gone, and lets a parent age out once none needs it.
-- It also leaves a notice for each parent that ended without one: pg-boss deleted it, or a plain pg-boss worker
-- finished it.
CREATE FUNCTION leasewire_sweep_dependencies(p_after text[])
RETURNS TABLE (cursor text[], ended int) AS $$
DECLARE
  v_cursor text[];
  v_ended int;
  -- The addresses of the parents of the dependencies that have ended.
  v_tables oid[];
  v_rows tid[];
BEGIN
  WITH page AS MATERIALIZED (
    SELECT d.ctid AS entry_id, d.* FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue) >= (coalesce(p_after[1], {{NIL_UUID}})::uuid, coalesce(p_after[2], ''))
    ORDER BY d.child_id, d.child_queue LIMIT {{UPKEEP_PAGE}}
  ), seen AS MATERIALIZED (
    SELECT page.*, child.state AS child_state, parent.state AS parent_state, parent.table_id, parent.row_id FROM page
    LEFT JOIN LATERAL (
      SELECT j.state, j.created_on FROM job j
      WHERE j.name = page.child_queue AND j.id BETWEEN page.child_id AND page.child_id ORDER BY j.id LIMIT 1
    ) child ON child.created_on = page.child_created_on
    LEFT JOIN LATERAL (
      SELECT * FROM LATERAL (
        SELECT j.state, j.tableoid AS table_id, j.ctid AS row_id FROM job j
        WHERE j.name = page.parent_queue AND j.id BETWEEN page.parent_id AND page.parent_id ORDER BY j.id LIMIT 1) found
      WHERE page.state < {{DEPENDENCY_SPENT}}
    ) parent ON true
  ), ended AS MATERIALIZED (
    -- The parent is locked from here to the commit. An enqueue that gives it a child locks it too, so no child can come
    -- between this and the UPDATE below. If the parent is locked already, its dependencies wait for the next sweep.
    SELECT * FROM seen i WHERE (child_state IS NULL OR child_state = 'completed' AND state < {{DEPENDENCY_SPENT}})
      AND (row_id IS NULL OR (
        SELECT true FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR UPDATE OF j SKIP LOCKED))
  ), removed AS (
    DELETE FROM leasewire_dependency WHERE ctid = ANY(ARRAY(SELECT entry_id FROM ended WHERE child_state IS NULL))
  ), spent AS (
    UPDATE leasewire_dependency SET state = {{DEPENDENCY_SPENT}}
    WHERE ctid = ANY(ARRAY(SELECT entry_id FROM ended WHERE child_state IS NOT NULL))
  ), noticed AS (
    INSERT INTO leasewire_notice (queue, job_id) SELECT DISTINCT parent_queue, parent_id FROM seen
    WHERE child_state <> 'completed' AND (state < {{DEPENDENCY_MET}} AND parent_state = 'completed'
      OR state = {{DEPENDENCY_WAITING}} AND coalesce(parent_state, 'cancelled') = 'cancelled')
  )
  SELECT (SELECT ARRAY[child_id::text, child_queue] FROM page OFFSET {{UPKEEP_PAGE}} - 1), (SELECT count(*) FROM ended),
    array_agg(table_id), array_agg(row_id)
  INTO v_cursor, v_ended, v_tables, v_rows
  FROM (SELECT DISTINCT table_id, row_id FROM ended WHERE row_id IS NOT NULL) parents;

  -- A parent that no child needs any more gets its retention back. A dead one's is 0, so that it is never deleted.
  UPDATE job j SET deletion_seconds = CASE WHEN j.state = 'failed' THEN 0 ELSE -j.deletion_seconds END
  FROM unnest(v_tables, v_rows) i(table_id, row_id)
  WHERE j.ctid = i.row_id AND j.tableoid = i.table_id AND {{is_parent}} AND (
    SELECT true FROM leasewire_dependency d
    WHERE (d.parent_queue, d.parent_id) = (j.name, j.id)
      AND d.state BETWEEN {{DEPENDENCY_WAITING}} AND {{DEPENDENCY_MET}}
    ORDER BY d.state LIMIT 1) IS NULL;

  RETURN QUERY SELECT v_cursor, v_ended;
END $$;
