-- Lists the parents of a job, in the order of its depends_on.
CREATE FUNCTION leasewire_list_parents(p_queue text, p_id uuid)
RETURNS TABLE (queue text, id uuid) AS $$
BEGIN
  RETURN QUERY
  SELECT d.parent_queue, d.parent_id FROM (
    SELECT j.name, j.id, j.created_on FROM job j WHERE j.name = p_queue AND j.id BETWEEN p_id AND p_id
    ORDER BY j.id LIMIT 1
  ) c, LATERAL (
    SELECT * FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue, d.child_created_on) = (c.id, c.name, c.created_on) ORDER BY d.position
  ) d;
END $$;
