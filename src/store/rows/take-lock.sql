-- Waits for the advisory lock with this name, which the commit lets go. Each schema has its own locks.
--
-- Brokers of different releases must wait for each other, so the way from a name to its lock may never change.
CREATE FUNCTION leasewire_take_lock(p_name text)
RETURNS void LANGUAGE sql VOLATILE AS $$
  SELECT pg_advisory_xact_lock(hashtextextended('leasewire ' || current_schema() || ' ' || p_name, 0))
$$;
