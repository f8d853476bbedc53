-- Keeps pg-boss from deleting the waiting jobs of a queue that Leasewire adopts. It takes a page of the jobs whose ids
-- come after p_after, and returns the last id if the page was full.
--
-- It changes only the jobs that have pg-boss's default retention, since any other was somebody's choice. pg-boss's API
-- cannot change the keep_until of jobs in bulk.
CREATE FUNCTION leasewire_keep_jobs(p_queue text, p_after uuid)
RETURNS TABLE (last_id uuid) AS $$
BEGIN
  RETURN QUERY
  WITH page AS (
    SELECT j.id, j.tableoid AS table_id, j.ctid AS row_id FROM job j
    WHERE j.name = p_queue AND j.id > p_after ORDER BY j.id LIMIT {{UPKEEP_PAGE}}
  ), kept AS (
    UPDATE job j SET keep_until = {{KEEP_FOREVER}} FROM page
    WHERE j.ctid = page.row_id AND j.tableoid = page.table_id AND (j.state < 'active') IS TRUE
      AND j.keep_until = j.start_after + {{BOSS_DEFAULT_RETENTION_SECONDS}} * interval '1 second'
  )
  SELECT page.id FROM page OFFSET {{UPKEEP_PAGE}} - 1;
END $$;
