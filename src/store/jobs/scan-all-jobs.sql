-- The scan of scan-unfinished-jobs.sql, for jobs in any state, so p_state is not used. The newest come first.
--
-- It goes by pg-boss's index on (name, created_on), so the filter's bounds on that time also bound what it reads.
CREATE FUNCTION leasewire_scan_all_jobs(
  p_queues text[], p_state text, p_filter jsonb, p_limit int, p_at timestamptz, p_id uuid, p_queue text)
RETURNS TABLE (queue text, id uuid, at json, "isMatch" boolean) AS $$
BEGIN
  RETURN QUERY
  SELECT name, id, to_json(at), is_match FROM (
    SELECT q.name, found.* FROM unnest(p_queues) q(name), LATERAL (
      SELECT j.id, j.created_on AS at,
        {{matches_filter}} AS is_match
      FROM job j
      WHERE j.name = q.name
        AND j.created_on >= coalesce((SELECT (p_filter ->> 'createdAfter')::timestamptz), '-infinity')
        AND j.created_on < coalesce((SELECT (p_filter ->> 'createdBefore')::timestamptz), 'infinity')
        AND j.created_on <= coalesce(p_at, 'infinity')
        AND (p_at IS NULL OR (j.created_on, j.id, q.name) < (p_at, p_id, p_queue))
      ORDER BY j.created_on DESC, j.id DESC LIMIT p_limit) found
    ORDER BY found.at DESC, found.id DESC, q.name DESC LIMIT p_limit) merged;
END $$;
