-- Makes due now those of the given jobs that are scheduled or retrying. change-jobs.ts describes the parameters and the
-- result.
--
-- A parked job is unparked. One that waits for its ordering key or its parents goes on waiting for them.
CREATE FUNCTION leasewire_hurry_jobs(p_queues text[], p_ids uuid[], p_as_of timestamptz, p_retention_seconds jsonb)
RETURNS TABLE (queue text, id uuid, nonce text, type text, trace jsonb, is_changed boolean) AS $$
BEGIN
  RETURN QUERY
  WITH wanted AS MATERIALIZED (
    SELECT k.queue, k.id, found.* FROM unnest(p_queues, p_ids) k(queue, id), LATERAL (
      SELECT j.tableoid AS table_id, j.ctid AS row_id,
        j.state < 'active' AND j.start_after > now() AND coalesce(j.completed_on, j.created_on) <= p_as_of AS applies,
        left(j.data #>> '{$leasewire,type}', {{LONGEST_NAME}}) AS type,
        CASE WHEN {{is_traced}} THEN {{trace_facts}} || '{"nonce": null}' END AS trace
      FROM job j WHERE j.name = k.queue AND j.id BETWEEN k.id AND k.id ORDER BY j.id LIMIT 1) found
    WHERE found.applies
  ), locked AS MATERIALIZED (
    SELECT i.* FROM wanted i, LATERAL (
      SELECT FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR UPDATE OF j SKIP LOCKED) l
  ), written AS (
    UPDATE job j SET start_after = now(), blocked = j.pending_dependencies > 0
    FROM locked i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id
    RETURNING j.name, j.id
  )
  SELECT queue, id, NULL::text, type, trace, (queue, id) IN (SELECT name, id FROM written) FROM wanted;
END $$;
