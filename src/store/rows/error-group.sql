-- The text by which dead jobs are grouped: the first line of the last error in a run record.
--
-- Ids and long numbers become "#", so that errors which differ only in those fall together. Short numbers stay, since
-- they tell errors apart, as HTTP statuses do.
CREATE FUNCTION leasewire_error_group(p_output jsonb)
RETURNS text LANGUAGE sql IMMUTABLE AS $$
  SELECT regexp_replace(
    left(split_part(coalesce(p_output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
    '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g')
$$;
