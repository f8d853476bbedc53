-- A step of advance-flow.sql. It passes each of the given ordering keys on to its next job, if its holder is done with
-- it. It returns the jobs that have their keys but have not been let go yet.
CREATE FUNCTION leasewire_pass_keys(p_queues text[], p_keys text[])
RETURNS TABLE (queue text, id uuid) AS $$
BEGIN
  RETURN QUERY
  WITH heads AS MATERIALIZED (
    SELECT k.queue, k.key, head.id, head.has_key, head.is_waiting,
      CASE WHEN head.is_waiting THEN (SELECT has_any FROM leasewire_unmet_parents(k.queue, head.id, head.created_on))
        ELSE false END AS has_parents
    FROM (SELECT DISTINCT * FROM unnest(p_queues, p_keys) k(queue, key)) k
    LEFT JOIN leasewire_head_of_key(k.queue, k.key) head ON true
    -- A key stays where it is while the worker of a revoked attempt may still be running with it.
    WHERE (k.queue, k.key) NOT IN (
      SELECT s.queue, s.key FROM leasewire_stopping s WHERE s.key IS NOT NULL ORDER BY s.queue)
  ), unused AS (
    DELETE FROM leasewire_ordering WHERE ctid = ANY(ARRAY(
      SELECT (SELECT o.ctid FROM leasewire_ordering o
        WHERE (o.queue, o.key) = (heads.queue COLLATE "C", heads.key COLLATE "C"))
      FROM heads WHERE id IS NULL))
  ), passed AS (
    -- A job that waits for its parents does not take the key, since one of them may be redriven and need it first.
    INSERT INTO leasewire_ordering SELECT queue, key, CASE WHEN NOT has_parents THEN id END FROM heads WHERE NOT has_key
    ON CONFLICT (queue, key) DO UPDATE SET holder_id = excluded.holder_id
    WHERE leasewire_ordering.holder_id IS DISTINCT FROM excluded.holder_id
  )
  SELECT queue, id FROM heads WHERE is_waiting AND NOT has_parents;
END $$;
