-- Removes a page of the idempotency and unique keys that have expired, and returns how many it looked at. A unique key
-- lasts as long as its job is unfinished, so such a key is kept and looked at again a day later.
CREATE FUNCTION leasewire_sweep_keys()
RETURNS TABLE (seen int) AS $$
BEGIN
  RETURN QUERY
  WITH due AS MATERIALIZED (
    SELECT k.ctid AS row_id, k.kind = 'unique' AND coalesce((
      SELECT j.state < 'completed' FROM job j WHERE j.name = k.queue AND j.id BETWEEN k.job_id AND k.job_id
      ORDER BY j.id LIMIT 1
    ), false) AS is_held
    FROM leasewire_key k WHERE k.expires_at <= now() ORDER BY k.expires_at LIMIT {{UPKEEP_PAGE}}
    FOR UPDATE OF k SKIP LOCKED
  ), removed AS (
    DELETE FROM leasewire_key k USING due WHERE k.ctid = due.row_id AND NOT due.is_held
  ), postponed AS (
    UPDATE leasewire_key k SET expires_at = now() + interval '24 hours' FROM due
    WHERE k.ctid = due.row_id AND due.is_held
  )
  SELECT count(*)::int FROM due;
END $$;
