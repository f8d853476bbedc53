-- How long an attempt that ends now waited for a worker, and how long it ran, for statistics and metrics.
--
-- Every ack returns this, so both durations are packed into one integer. Each is a step on a logarithmic scale, which
-- attempt-times.ts describes and reads.
CREATE FUNCTION leasewire_attempt_times(p_due_at timestamptz, p_started_at timestamptz)
RETURNS int LANGUAGE sql STABLE AS $$
  SELECT
    least({{TIME_STEPS}} - 1, floor(
      {{TIME_STEPS_PER_LN}}::float8 * ln(1 + 1000 * greatest(0, date_part('epoch', p_started_at - p_due_at)))
    ))::int * {{TIME_STEPS}}
    + least({{TIME_STEPS}} - 1, floor(
      {{TIME_STEPS_PER_LN}}::float8 * ln(1 + 1000 * greatest(0, date_part('epoch', now() - p_started_at)))
    ))::int
$$;
