-- Lists a page of the children of a job, in the order of their ids. If p_queues is set, it lists only those in one of
-- them. Some may have been deleted since.
--
-- The index has a parent's dependencies by state first. So this takes a page from each state, and merges them.
CREATE FUNCTION leasewire_list_children(
  p_queue text, p_id uuid, p_after_queue text, p_after_id uuid, p_limit int, p_queues text[])
RETURNS TABLE (queue text, id uuid) AS $$
BEGIN
  RETURN QUERY
  SELECT DISTINCT d.child_queue, d.child_id
  FROM generate_series({{DEPENDENCY_WAITING}}, {{DEPENDENCY_SPENT}}) s(state), LATERAL (
    SELECT * FROM leasewire_dependency d
    WHERE (d.parent_queue, d.parent_id) = (p_queue, p_id) AND d.state BETWEEN s.state AND s.state
      AND (d.state, d.child_id, d.child_queue) > (s.state, p_after_id, p_after_queue)
      AND (p_queues IS NULL OR d.child_queue = ANY(p_queues))
    ORDER BY d.state, d.child_id, d.child_queue LIMIT p_limit) d
  ORDER BY d.child_id, d.child_queue LIMIT p_limit;
END $$;
