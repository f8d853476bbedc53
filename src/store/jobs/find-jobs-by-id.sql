-- Finds the jobs that have one of the ids, lie in one of the queues and meet the filter, and gives the state of each.
CREATE FUNCTION leasewire_find_jobs_by_id(p_queues text[], p_filter jsonb, p_ids uuid[])
RETURNS TABLE (queue text, id uuid, state text) AS $$
BEGIN
  RETURN QUERY
  SELECT q.name, i.id, found.state FROM unnest(p_ids) i(id), unnest(p_queues) q(name), LATERAL (
    SELECT
      {{job_state}} AS state,
      {{matches_filter}} AS is_match
    FROM job j WHERE j.name = q.name AND j.id BETWEEN i.id AND i.id ORDER BY j.id LIMIT 1) found
  WHERE found.is_match;
END $$;
