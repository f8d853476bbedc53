-- The count of running-in-queue.sql, for one group of the queue.
--
-- A group's name may come from a column with the "C" collation, which would pass to both parameters. These tables have
-- the default collation, and their indexes serve only a comparison in that.
CREATE FUNCTION leasewire_running_in_group(p_queue text, p_group text)
RETURNS TABLE (running bigint) LANGUAGE sql STABLE AS $$
  SELECT
    (SELECT count(*) FROM (
      SELECT FROM job j WHERE j.name = p_queue COLLATE "default" AND j.state = 'active'
        AND j.group_id BETWEEN (p_group COLLATE "default") AND (p_group COLLATE "default")
      ORDER BY j.group_id) active)
    + (SELECT count(*) FROM leasewire_stopping s
       WHERE s.queue = p_queue COLLATE "default" AND s.until > now() AND s.group_name = p_group COLLATE "default")
$$;
