-- A time as milliseconds since 1970, which is how the broker takes times and how a run record keeps them.
CREATE FUNCTION leasewire_epoch_ms(p_time timestamptz)
RETURNS float8 LANGUAGE sql STABLE AS $$
  SELECT (extract(epoch FROM p_time) * 1000)::float8
$$;
