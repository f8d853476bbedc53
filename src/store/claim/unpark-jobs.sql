-- Puts a page of the parked jobs that are nearly due where claims find them. Returns how many, for each queue.
--
-- A job that is not due for a while is parked: marked as blocked, which keeps it out of the index that claims walk.
-- Otherwise each claim would step over every such job of a higher priority or an earlier enqueue, and a million of them
-- made claims many times slower. Jobs come out well before their time, so they start as promptly as any other.
--
-- The jobs that wait for an ordering key or for parents lie in the same range of the index, nearly all in the past. To
-- avoid reading them, a caller can look only p_look_back_ms into the past. Null means all of it.
CREATE FUNCTION leasewire_unpark_jobs(p_look_back_ms float8)
RETURNS TABLE (queue text, count int) AS $$
BEGIN
  RETURN QUERY
  WITH unparked AS (
    UPDATE job j SET blocked = false
    FROM (
      -- Each state is written out, since the planner must see that pg-boss's partial index covers it.
      SELECT parked.* FROM queue q, LATERAL (
        SELECT * FROM (
          SELECT j.tableoid AS table_id, j.ctid AS row_id FROM job j
          WHERE j.name = q.name AND j.state = 'created' AND {{is_parked}} AND j.start_after < now() + {{UNPARK_WITHIN}}
            AND j.start_after > coalesce(now() - p_look_back_ms * interval '1 millisecond', '-infinity')
          ORDER BY j.start_after FOR UPDATE OF j SKIP LOCKED) locked
        UNION ALL
        SELECT * FROM (
          SELECT j.tableoid AS table_id, j.ctid AS row_id FROM job j
          WHERE j.name = q.name AND j.state = 'retry' AND {{is_parked}} AND j.start_after < now() + {{UNPARK_WITHIN}}
            AND j.start_after > coalesce(now() - p_look_back_ms * interval '1 millisecond', '-infinity')
          ORDER BY j.start_after FOR UPDATE OF j SKIP LOCKED) locked
      ) parked LIMIT {{UPKEEP_PAGE}}
    ) due WHERE j.ctid = due.row_id AND j.tableoid = due.table_id
    RETURNING j.name
  )
  SELECT name, count(*)::int FROM unparked GROUP BY name;
END $$;
