-- One row with the number of attempts that count against a queue's concurrency limit: those that run, and those that
-- were revoked but whose workers may not have stopped yet.
--
-- They are counted each time, in pg-boss's index. So there is no counter that a crash could leave wrong, and a new
-- limit holds for the jobs that already run.
CREATE FUNCTION leasewire_running_in_queue(p_queue text)
RETURNS TABLE (running bigint) LANGUAGE sql STABLE AS $$
  SELECT
    (SELECT count(*) FROM (
      SELECT FROM job j WHERE j.name = p_queue AND j.state = 'active' ORDER BY j.blocked, j.start_after) active)
    + (SELECT count(*) FROM leasewire_stopping s WHERE s.queue = p_queue AND s.until > now())
$$;
