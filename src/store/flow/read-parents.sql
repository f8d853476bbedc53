-- Reads the parents of some claimed jobs, with their results, for the delivery to a worker. There is a row for each
-- parent, and "child" is the index of its child in p_ids.
--
-- A child's parents get their results only as far as these fit in its entry of p_budgets, in bytes. And the whole stops
-- with the child that takes it past p_max_bytes, so a last row with no parent says how many children were read.
CREATE FUNCTION leasewire_read_parents(p_queue text, p_ids uuid[], p_budgets int[], p_max_bytes int)
RETURNS TABLE (child int, queue text, id uuid, type text, result jsonb, "isOmitted" boolean) AS $$
DECLARE
  v_parent record;
  v_room bigint;
  v_bytes int;
  v_total bigint := 0;
BEGIN
  FOR v_child IN 1 .. cardinality(p_ids) LOOP
    EXIT WHEN v_total > p_max_bytes;
    v_room := p_budgets[v_child];
    FOR v_parent IN
      SELECT d.parent_queue, d.parent_id, parent.* FROM (
        SELECT j.name, j.id, j.created_on FROM job j
        WHERE j.name = p_queue AND j.id BETWEEN p_ids[v_child] AND p_ids[v_child] ORDER BY j.id LIMIT 1
      ) c, LATERAL (
        SELECT * FROM leasewire_dependency d
        WHERE (d.child_id, d.child_queue, d.child_created_on) = (c.id, c.name, c.created_on) ORDER BY d.position
      ) d LEFT JOIN LATERAL (
        SELECT j.state, j.data, j.output FROM job j
        WHERE j.name = d.parent_queue AND j.id BETWEEN d.parent_id AND d.parent_id ORDER BY j.id LIMIT 1
      ) parent ON parent.state = 'completed'
    LOOP
      -- Once one result has not fitted, the later ones are not even read.
      result := NULL;
      IF v_room >= 0 THEN result := leasewire_run_record(v_parent.output, true) -> 'result'; END IF;
      v_bytes := coalesce(octet_length(result ->> 'json'), length(result ->> 'bytes') / 4 * 3, 0);
      v_room := v_room - v_bytes;
      IF v_room < 0 THEN result := NULL; ELSE v_total := v_total + v_bytes; END IF;
      -- Roughly what a parent takes beside its result.
      v_total := v_total + 200;
      child := v_child - 1;
      queue := v_parent.parent_queue;
      id := v_parent.parent_id;
      type := left(v_parent.data #>> '{$leasewire,type}', 255);
      "isOmitted" := v_room < 0 OR v_parent.state IS NULL;
      RETURN NEXT;
    END LOOP;
  END LOOP;

  RETURN QUERY
  SELECT CASE WHEN v_total <= p_max_bytes THEN cardinality(p_ids) ELSE child + 1 END,
    NULL, NULL::uuid, NULL, NULL::jsonb, true;
END $$;
