-- One row with the time at which a queue's next job comes due, or null. A claim that empties the queue returns it, so
-- that the dispatcher can set a timer. Parked jobs do not count, since unparking them sends a hint.
--
-- A job that is due at infinity is left out. Before Postgres 17, the time until then is an error that would fail the
-- claim.
CREATE FUNCTION leasewire_next_due(p_queue text)
RETURNS TABLE (due_at timestamptz) LANGUAGE sql STABLE AS $$
  SELECT least(
    (SELECT j.start_after FROM job j
     WHERE j.name = p_queue AND j.state = 'created' AND NOT j.blocked AND j.start_after > now()
       AND j.start_after < 'infinity'
     ORDER BY j.start_after LIMIT 1),
    (SELECT j.start_after FROM job j
     WHERE j.name = p_queue AND j.state = 'retry' AND NOT j.blocked AND j.start_after > now()
       AND j.start_after < 'infinity'
     ORDER BY j.start_after LIMIT 1))
$$;
