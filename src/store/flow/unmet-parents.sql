-- One row that says whether a job has a parent that has not succeeded. The job's created_on tells it from an earlier
-- job with the same id, whose dependencies may not have been swept away yet.
CREATE FUNCTION leasewire_unmet_parents(p_queue text, p_id uuid, p_created_on timestamptz)
RETURNS TABLE (has_any boolean) LANGUAGE sql STABLE AS $$
  SELECT (
    SELECT true FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue, d.child_created_on) = (p_id, p_queue, p_created_on)
      AND d.state < {{DEPENDENCY_MET}}
    ORDER BY d.position LIMIT 1) IS NOT NULL
$$;
