-- A job's run record, from its output column. If a plain pg-boss worker completed the job, the whole output is its
-- result.
CREATE FUNCTION leasewire_run_record(p_output jsonb, p_has_succeeded boolean)
RETURNS jsonb LANGUAGE sql STABLE AS $$
  SELECT CASE
    WHEN p_output -> '$leasewire' = '1' THEN p_output
    WHEN p_output IS NOT NULL AND p_has_succeeded
      THEN jsonb_build_object('result', jsonb_build_object('json', p_output::text))
    ELSE '{}' END
$$;
