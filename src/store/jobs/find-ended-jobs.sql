-- Gives the indexes of those of the given jobs that are finished or gone, for the calls that await them.
CREATE FUNCTION leasewire_find_ended_jobs(p_queues text[], p_ids uuid[])
RETURNS TABLE (index int) AS $$
BEGIN
  RETURN QUERY
  SELECT i.position::int - 1 FROM unnest(p_queues, p_ids) WITH ORDINALITY i(queue, id, position)
  LEFT JOIN LATERAL (
    SELECT j.state FROM job j WHERE j.name = i.queue AND j.id BETWEEN i.id AND i.id ORDER BY j.id LIMIT 1
  ) found ON true
  WHERE found.state IS NULL OR found.state > 'active';
END $$;
