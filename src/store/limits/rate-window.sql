-- One row about the window of a queue's rate limit, which ends now.
--
--   began_at       the window's start
--   starts         how many jobs started in it
--   next_start_at  when the oldest of those leaves it, and so makes room
--   starts_ever    the running total after the latest claim
--
-- Each claim leaves a row in leasewire_start with the running total before it. So the window's first row and its last
-- give the sum of all, however many there are.
CREATE FUNCTION leasewire_rate_window(p_queue text, p_settings jsonb)
RETURNS TABLE (began_at timestamptz, starts bigint, next_start_at timestamptz, starts_ever bigint)
LANGUAGE sql STABLE AS $$
  SELECT now() - span,
    coalesce(starts_ever - (
      SELECT s.total_before FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" AND s.at > now() - span
      ORDER BY s.at LIMIT 1), 0),
    (SELECT s.at + span FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" AND s.at > now() - span
      ORDER BY s.at LIMIT 1),
    starts_ever
  FROM (
    SELECT coalesce((p_settings ->> 'rateIntervalMs')::float8, {{DEFAULT_RATE_INTERVAL_MS}})
        * interval '1 millisecond' AS span,
      (SELECT s.total_before + s.count FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C"
        ORDER BY s.at DESC LIMIT 1) AS starts_ever
  ) rate
$$;
