-- How many jobs of a group may run at once under a queue's settings, or null for any number. The jobs that have no
-- group have no limit.
CREATE FUNCTION leasewire_group_limit(p_settings jsonb, p_group text)
RETURNS int LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE WHEN p_group <> '' THEN
    nullif(coalesce(p_settings -> 'groupOverrides' ->> p_group, p_settings ->> 'groupLimit')::int, 0) END
$$;
