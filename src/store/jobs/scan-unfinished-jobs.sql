-- Reads the next p_limit jobs that are scheduled, retrying, blocked, ready or running, whichever p_state names. Those
-- that are due first come first. search-jobs.ts describes the parameters and the result.
--
-- pg-boss's findJobs() would not do. It takes one queue, and has no bound on the rows that it looks at. This reads a
-- bounded number, whether they meet the filter or not, and says of each whether it does.
CREATE FUNCTION leasewire_scan_unfinished_jobs(
  p_queues text[], p_state text, p_filter jsonb, p_limit int, p_at timestamptz, p_id uuid, p_queue text)
RETURNS TABLE (queue text, id uuid, at json, "isMatch" boolean) AS $$
BEGIN
  RETURN QUERY
  WITH ranges AS MATERIALIZED (SELECT * FROM leasewire_state_ranges(p_state))
  SELECT name, id, to_json(at), is_match FROM (
    SELECT q.name, found.* FROM unnest(p_queues) q(name), ranges r, LATERAL (
      SELECT j.id, j.start_after AS at,
        {{matches_filter}} AS is_match
      FROM job j
      WHERE j.name = q.name
        AND {{is_in_range}}
        AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after, j.id LIMIT p_limit) found
    ORDER BY found.at, found.id, q.name LIMIT p_limit) merged;
END $$;
