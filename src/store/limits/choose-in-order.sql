-- Picks up to p_count entries of the group index whose groups have room, in the queue's own order.
--
-- Its work grows with the jobs that run and with p_count, and not with how many jobs or groups wait.
CREATE FUNCTION leasewire_choose_in_order(p_queue text, p_settings jsonb, p_count int)
RETURNS TABLE (entry_id tid, group_name text, job_id uuid) AS $$
BEGIN
  RETURN QUERY
  WITH open AS MATERIALIZED (
    -- The first p_count groups that have room, in the order of their first jobs.
    SELECT *, row_number() OVER () AS place FROM (
      SELECT g.name, g.room FROM (
        SELECT g.name, CASE WHEN leasewire_group_limit(p_settings, g.name) IS NULL THEN p_count
          ELSE leasewire_group_limit(p_settings, g.name)
            - (SELECT running FROM leasewire_running_in_group(p_queue, g.name)) END AS room
        FROM leasewire_group g WHERE g.queue = p_queue COLLATE "C" ORDER BY g.rank, g.created_on, g.position OFFSET 0) g
      WHERE g.room > 0 LIMIT p_count) g
  )
  SELECT f.entry_id, f.group_name, f.job_id FROM open, LATERAL (
    -- Each group before this one has a job that comes first, which bounds how many of this group's can be picked.
    SELECT f.ctid AS entry_id, f.* FROM leasewire_filed f
    WHERE (f.queue, f.group_name) = (p_queue COLLATE "C", open.name COLLATE "C")
    ORDER BY f.rank, f.created_on, f.position LIMIT least(open.room, p_count - open.place + 1)) f
  ORDER BY f.rank, f.created_on, f.position LIMIT p_count;
END $$;
