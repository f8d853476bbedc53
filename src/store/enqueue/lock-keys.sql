-- The first step of an enqueue with idempotency or unique keys: it makes sure that each key has a row, and locks it
-- until the commit. Enqueues that race for one key wait for each other here, for up to p_lock_timeout_ms.
--
-- pg-boss's singleton keys would not do. They work by a queue's policy or by fixed time slots, allow a job only one
-- key, and do not tell a repeated enqueue which job came first.
CREATE FUNCTION leasewire_lock_keys(p_queues text[], p_kinds text[], p_keys text[], p_lock_timeout_ms text)
RETURNS TABLE (locked boolean) AS $$
BEGIN
  PERFORM set_config('lock_timeout', p_lock_timeout_ms, true);
  RETURN QUERY
  INSERT INTO leasewire_key (queue, kind, key, expires_at)
  SELECT *, now() FROM unnest(p_queues, p_kinds, p_keys)
  -- "WHERE false" locks a row that exists without writing it again.
  ON CONFLICT (queue, kind, key) DO UPDATE SET job_id = NULL WHERE false
  RETURNING true;
END $$;
