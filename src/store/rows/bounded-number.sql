-- The number in a JSON value, brought within bounds, or null if it is no number.
--
-- A plain pg-boss producer or worker can write anything into a job's row. A simple cast would fail on that, and so stop
-- the whole batch of which the job is a part.
CREATE FUNCTION leasewire_bounded_number(p_value jsonb, p_min numeric, p_max numeric)
RETURNS float8 LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE WHEN jsonb_typeof(p_value) = 'number'
    THEN least(greatest(round(p_value::numeric, 6), p_min), p_max)::float8 END
$$;
