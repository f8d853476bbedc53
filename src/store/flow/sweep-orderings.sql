-- Looks at a page of the ordering keys in use, and leaves a notice for each that may be stuck. Returns where the next
-- page begins, or null after the last.
--
-- Some jobs end without a notice: pg-boss deletes them for a purge or for their age, or a plain pg-boss worker finishes
-- them. Without this, the key of such a job would never pass on.
CREATE FUNCTION leasewire_sweep_orderings(p_after text[])
RETURNS TABLE (cursor text[]) AS $$
BEGIN
  RETURN QUERY
  WITH page AS MATERIALIZED (
    SELECT o.queue COLLATE "default" AS queue, o.key, o.holder_id FROM leasewire_ordering o
    WHERE (o.queue, o.key) > (coalesce(p_after[1], '') COLLATE "C", coalesce(p_after[2], '') COLLATE "C")
    ORDER BY o.queue, o.key LIMIT {{UPKEEP_PAGE}}
  ), noticed AS (
    -- All is well if the holder has been let go and is unfinished, or if it has failed and may keep the key.
    INSERT INTO leasewire_notice (queue, key) SELECT queue, key FROM page
    WHERE (
      SELECT CASE WHEN j.state < 'completed' THEN NOT {{waits_for_key_or_parents}}
        ELSE j.state > 'completed' AND (SELECT holds_key_on_failure FROM leasewire_queue_settings(j.name)) END
      FROM job j WHERE j.name = page.queue AND j.id BETWEEN page.holder_id AND page.holder_id ORDER BY j.id LIMIT 1
    ) IS NOT TRUE
  )
  SELECT (SELECT ARRAY[queue, key COLLATE "default"] FROM page OFFSET {{UPKEEP_PAGE}} - 1);
END $$;
