-- The last step of an enqueue with keys: it gives the keys that were free to their jobs.
--
-- At expires_at an idempotency key lapses. For a unique key, that is only when sweep-keys.sql first looks at it.
CREATE FUNCTION leasewire_assign_keys(p_queues text[], p_kinds text[], p_keys text[], p_job_ids uuid[])
RETURNS TABLE (assigned boolean) AS $$
BEGIN
  RETURN QUERY
  INSERT INTO leasewire_key (queue, kind, key, job_id, expires_at)
  SELECT *, now() + interval '24 hours' FROM unnest(p_queues, p_kinds, p_keys, p_job_ids)
  ON CONFLICT (queue, kind, key) DO UPDATE SET job_id = excluded.job_id, expires_at = excluded.expires_at
  RETURNING true;
END $$;
