-- Moves a page of a queue's ready jobs into the group index. If the queue no longer needs that index, it moves a page
-- back out. Returns how many it moved.
--
-- pg-boss has no index of waiting jobs by group, so its fetch steps over every job of a group that is at its limit. The
-- group index, which is the table leasewire_filed, lets a claim skip such a group in one step. Jobs become ready in the
-- usual ways and are moved afterwards, so nothing that makes a job ready needs to know of it.
CREATE FUNCTION leasewire_sync_group_index(p_queue text)
RETURNS TABLE (count int) AS $$
DECLARE
  v_count int;
  v_groups text[];
BEGIN
  -- The same lock as the queue's claims take.
  PERFORM leasewire_take_lock('queue ' || p_queue);

  IF (SELECT is_grouped FROM leasewire_queue_settings(p_queue)) THEN
    WITH ready AS MATERIALIZED (
      SELECT j.id, j.tableoid AS table_id, j.ctid AS row_id, coalesce(j.group_id, '') AS group_name, j.priority,
        j.created_on
      FROM job j WHERE j.name = p_queue AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now()
      ORDER BY j.priority DESC, j.created_on LIMIT {{GROUP_INDEX_PAGE}} FOR UPDATE OF j SKIP LOCKED
    ), moved AS (
      UPDATE job j SET state = 'retry', blocked = true, pending_dependencies = -1
      FROM ready i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id
    ), entries AS (
      INSERT INTO leasewire_filed (queue, group_name, rank, created_on, job_id)
      SELECT p_queue, group_name, -priority::bigint, created_on, id FROM ready RETURNING group_name, position
    )
    SELECT sum(count), array_agg(group_name ORDER BY first) INTO v_count, v_groups
    FROM (SELECT group_name, count(*), min(position) AS first FROM entries GROUP BY group_name) groups;
  ELSE
    WITH entries AS MATERIALIZED (
      -- An entry is missed if another transaction has locked its job. It then stays for the next page.
      SELECT f.entry_id, found.*, found.is_indexed AND locked.is_locked IS NULL AS is_missed
      FROM (
        SELECT f.ctid AS entry_id, f.job_id FROM leasewire_filed f WHERE f.queue = p_queue COLLATE "C"
        ORDER BY f.group_name, f.rank LIMIT {{GROUP_INDEX_PAGE}}) f
      LEFT JOIN LATERAL (
        SELECT j.tableoid AS table_id, j.ctid AS row_id, {{is_in_group_index}} AS is_indexed
        FROM job j WHERE j.name = p_queue AND j.id BETWEEN f.job_id AND f.job_id ORDER BY j.id LIMIT 1) found ON true
      LEFT JOIN LATERAL (
        SELECT true AS is_locked FROM job j
        WHERE j.ctid = found.row_id AND j.tableoid = found.table_id AND found.is_indexed
        FOR UPDATE OF j SKIP LOCKED) locked ON true
    ), moved AS (
      UPDATE job j SET state = CASE WHEN j.started_on IS NULL THEN 'created' ELSE j.state END,
        blocked = false, pending_dependencies = 0
      FROM entries i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id AND i.is_indexed AND NOT i.is_missed
    ), removed AS (
      DELETE FROM leasewire_filed WHERE ctid = ANY(ARRAY(SELECT entry_id FROM entries WHERE is_missed IS NOT TRUE))
      RETURNING group_name
    )
    SELECT count(*), array_agg(DISTINCT group_name) INTO v_count, v_groups FROM removed;
  END IF;

  IF v_groups IS NOT NULL THEN PERFORM leasewire_refresh_groups(p_queue, v_groups, false); END IF;
  RETURN QUERY SELECT coalesce(v_count, 0);
END $$;
