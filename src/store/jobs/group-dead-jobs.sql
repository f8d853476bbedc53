-- Looks at up to p_limit dead jobs, and groups those that meet the filter by their errors. Returns how many it saw, and
-- the 100 largest groups.
CREATE FUNCTION leasewire_group_dead_jobs(p_queues text[], p_filter jsonb, p_limit int)
RETURNS TABLE (seen int, groups json) AS $$
BEGIN
  RETURN QUERY
  WITH dead AS MATERIALIZED (
    SELECT found.* FROM unnest(p_queues) q(name), LATERAL (
      SELECT j.name, j.id, j.completed_on,
        CASE WHEN {{matches_filter}} THEN leasewire_error_group(j.output) END AS error_group
      FROM job j WHERE j.name = q.name AND j.state = 'failed' AND NOT j.blocked ORDER BY j.start_after DESC) found
    LIMIT p_limit
  )
  SELECT (SELECT count(*)::int FROM dead), json_agg(groups) FROM (
    SELECT error_group AS "errorGroup", count(*), (array_agg(DISTINCT name))[:10] AS queues,
      leasewire_epoch_ms(max(completed_on)) AS "lastDiedAt", max(id::text) AS "sampleJobId"
    FROM dead WHERE error_group IS NOT NULL GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 100) groups;
END $$;
