-- The second step of an enqueue with keys: it finds which of them a job holds. An idempotency key is held until it
-- expires, and a unique key until its job has finished.
--
-- This cannot be a part of lock-keys.sql. Only a snapshot that is taken after the wait for the lock shows the job of
-- the enqueue that won the race.
CREATE FUNCTION leasewire_read_key_holders(p_queues text[], p_kinds text[], p_keys text[])
RETURNS TABLE (index int, job_id uuid) AS $$
BEGIN
  RETURN QUERY
  SELECT i.position::int - 1, k.job_id
  FROM unnest(p_queues, p_kinds, p_keys) WITH ORDINALITY i(queue, kind, key, position),
    LATERAL (SELECT * FROM leasewire_key k WHERE (k.queue, k.kind, k.key) = (i.queue, i.kind, i.key) LIMIT 1) k
  WHERE k.job_id IS NOT NULL AND CASE i.kind
    WHEN 'idempotency' THEN k.expires_at > now()
    ELSE (SELECT j.state < 'completed' FROM job j WHERE j.name = i.queue AND j.id BETWEEN k.job_id AND k.job_id
      ORDER BY j.id LIMIT 1)
  END;
END $$;
