-- Records that workers have stopped running attempts whose leases were revoked. Returns the queues that have a slot
-- back.
--
-- A cancelled or timed-out attempt is over in the job's row at once, but its worker hears of that only later. So that
-- limits and ordering keys hold meanwhile, a row in leasewire_stopping keeps the attempt's slot and its key. The row
-- goes when the worker sends any outcome for the lease, which comes here, or else when its time is up.
CREATE FUNCTION leasewire_confirm_stops(p_queues text[], p_ids uuid[], p_nonces text[])
RETURNS TABLE (queue text) AS $$
BEGIN
  RETURN QUERY
  WITH stopped AS (
    DELETE FROM leasewire_stopping WHERE ctid = ANY(ARRAY(
      SELECT (SELECT s.ctid FROM leasewire_stopping s WHERE (s.queue, s.job_id, s.nonce) = (l.queue, l.id, l.nonce))
      FROM unnest(p_queues, p_ids, p_nonces) l(queue, id, nonce)))
    RETURNING queue, key
  ), noticed AS (
    INSERT INTO leasewire_notice (queue, key) SELECT * FROM stopped WHERE key IS NOT NULL
  )
  SELECT DISTINCT queue FROM stopped;
END $$;
