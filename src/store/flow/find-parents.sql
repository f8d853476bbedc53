-- Finds the queues of the jobs that new jobs name as their parents. Each id comes with the queue of its child. The
-- result for it is that queue if it has the id, and otherwise all the queues that have it, apart from the broker's own.
CREATE FUNCTION leasewire_find_parents(p_queues text[], p_ids uuid[])
RETURNS TABLE (queues text[]) AS $$
BEGIN
  RETURN QUERY
  SELECT coalesce(
    (SELECT ARRAY[j.name] FROM job j WHERE j.name = k.queue AND j.id BETWEEN k.id AND k.id ORDER BY j.id LIMIT 1),
    ARRAY(
      SELECT q.name FROM queue q, LATERAL (
        SELECT FROM job j WHERE j.name = q.name AND j.id BETWEEN k.id AND k.id ORDER BY j.id LIMIT 1) found
      WHERE NOT starts_with(q.name, '__') ORDER BY q.name))
  FROM unnest(p_queues, p_ids) k(queue, id);
END $$;
