-- Takes jobs off the list of cancelled ones, once their retention is over and pg-boss has deleted them.
CREATE FUNCTION leasewire_sweep_cancelled()
RETURNS TABLE (id uuid) AS $$
BEGIN
  RETURN QUERY
  DELETE FROM leasewire_cancelled WHERE ctid = ANY(ARRAY(
    SELECT c.ctid FROM leasewire_cancelled c
    WHERE c.expires_at < now()
      AND (
        SELECT j.state FROM job j WHERE j.name = c.queue AND j.id BETWEEN c.id AND c.id ORDER BY j.id LIMIT 1
      ) IS DISTINCT FROM 'cancelled'
    ORDER BY c.expires_at LIMIT 50000))
  RETURNING id;
END $$;
