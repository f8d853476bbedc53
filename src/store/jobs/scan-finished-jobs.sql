-- The scan of scan-unfinished-jobs.sql, for the jobs that are dead, succeeded or cancelled. The latest come first.
--
-- Each of the three states is found through another index, and only the branch for p_state runs.
CREATE FUNCTION leasewire_scan_finished_jobs(
  p_queues text[], p_state text, p_filter jsonb, p_limit int, p_at timestamptz, p_id uuid, p_queue text)
RETURNS TABLE (queue text, id uuid, at json, "isMatch" boolean) AS $$
BEGIN
  RETURN QUERY
  SELECT name, id, to_json(at), is_match FROM (
    SELECT q.name, found.* FROM unnest(p_queues) q(name), LATERAL (
      -- Dead jobs go by the time that their last attempt was due, which is the order of their index.
      (SELECT j.id, j.start_after AS at,
         {{matches_filter}} AS is_match
       FROM job j
       WHERE p_state = 'dead' AND j.name = q.name AND j.state = 'failed' AND NOT j.blocked
         AND j.start_after <= coalesce(p_at, 'infinity')
         AND (p_at IS NULL OR (j.start_after, j.id, q.name) < (p_at, p_id, p_queue))
       ORDER BY j.start_after DESC, j.id DESC LIMIT p_limit)
      UNION ALL
      -- This index has the dead and the cancelled jobs too. They are stepped over, and there are usually few.
      (SELECT j.id, j.completed_on,
         {{matches_filter}}
       FROM job j
       WHERE p_state = 'succeeded' AND j.name = q.name AND j.completed_on IS NOT NULL
         AND (j.state = 'completed') IS TRUE
         AND j.completed_on <= coalesce(p_at, 'infinity')
         AND (p_at IS NULL OR (j.completed_on, j.id, q.name) < (p_at, p_id, p_queue))
       ORDER BY j.completed_on DESC, j.id DESC LIMIT p_limit)
      UNION ALL
      -- The list of cancelled jobs may be out of date for one that pg-boss's own API has resumed.
      (SELECT c.id, c.cancelled_at,
         j.state = 'cancelled' AND {{matches_filter}}
       FROM leasewire_cancelled c,
         LATERAL (SELECT j.* FROM job j WHERE j.name = c.queue AND j.id BETWEEN c.id AND c.id ORDER BY j.id LIMIT 1) j
       WHERE p_state = 'cancelled' AND c.queue = q.name
         AND c.cancelled_at <= coalesce(p_at, 'infinity')
         AND (p_at IS NULL OR (c.cancelled_at, c.id, q.name) < (p_at, p_id, p_queue))
       ORDER BY c.cancelled_at DESC, c.id DESC LIMIT p_limit)
    ) found
    ORDER BY found.at DESC, found.id DESC, q.name DESC LIMIT p_limit) merged;
END $$;
