-- Up to p_limit of the dependencies on a parent that must change to the state p_target.
--
-- A waiting one can become broken or met, and a broken one waiting or met. A broken one waits again when its parent is
-- redriven, so that cancelling the parent a second time reaches its children a second time.
CREATE FUNCTION leasewire_outdated_dependencies(p_queue text, p_id uuid, p_target int, p_limit int)
RETURNS TABLE (row_id tid, child_queue text, child_id uuid, child_created_on timestamptz) LANGUAGE sql STABLE AS $$
  SELECT d.ctid, d.child_queue, d.child_id, d.child_created_on FROM leasewire_dependency d
  WHERE (d.parent_queue, d.parent_id) = (p_queue, p_id)
    AND d.state >= CASE p_target WHEN {{DEPENDENCY_WAITING}} THEN {{DEPENDENCY_BROKEN}} ELSE {{DEPENDENCY_WAITING}} END
    AND d.state <= CASE p_target WHEN {{DEPENDENCY_BROKEN}} THEN {{DEPENDENCY_WAITING}} ELSE {{DEPENDENCY_BROKEN}} END
  ORDER BY d.state LIMIT p_limit
$$;
