-- Finds the queues for which sync-group-index.sql has work: those that need the group index and have a ready job
-- outside it, and those that no longer need it and still have an entry.
CREATE FUNCTION leasewire_find_unsynced_queues()
RETURNS TABLE (name text) AS $$
BEGIN
  RETURN QUERY
  SELECT q.name FROM queue q
  WHERE CASE WHEN (SELECT is_grouped FROM leasewire_queue_settings(q.name))
    THEN (
      SELECT true FROM job j WHERE j.name = q.name AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now()
      ORDER BY j.priority DESC, j.created_on LIMIT 1)
    ELSE (SELECT true FROM leasewire_filed f WHERE f.queue = q.name COLLATE "C" ORDER BY f.group_name LIMIT 1) END
  ORDER BY q.name;
END $$;
