-- The most bytes that a stored value can grow to when it is read, for a claim's bound in bytes.
--
-- Decompressing the value to find out would cost as much as delivering it. So a compressed value counts as 100 times
-- its stored size, or as 1 MiB if that is less, but never as less than its stored size.
CREATE FUNCTION leasewire_read_size(p_value jsonb)
RETURNS int LANGUAGE sql STABLE AS $$
  SELECT CASE WHEN pg_column_compression(p_value) IS NULL THEN coalesce(pg_column_size(p_value), 0)
    ELSE greatest(pg_column_size(p_value), least(pg_column_size(p_value), 10486) * 100) END
$$;
