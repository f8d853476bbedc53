-- Brings the rows of some groups in leasewire_group up to date, after their entries in the group index have changed.
--
-- A row has the sort key of the group's first job, and goes when the group has none. If the groups were just served,
-- they also go to the end of the round, in the order of p_names.
CREATE FUNCTION leasewire_refresh_groups(p_queue text, p_names text[], p_were_served boolean)
RETURNS TABLE (done boolean) AS $$
BEGIN
  RETURN QUERY
  WITH heads AS MATERIALIZED (
    SELECT n.name COLLATE "C" AS name, head.* FROM unnest(p_names) n(name) LEFT JOIN LATERAL (
      SELECT f.rank, f.created_on, f.position FROM leasewire_filed f
      WHERE (f.queue, f.group_name) = (p_queue COLLATE "C", n.name COLLATE "C")
      ORDER BY f.rank, f.created_on, f.position LIMIT 1) head ON true
  ), emptied AS (
    DELETE FROM leasewire_group WHERE ctid = ANY(ARRAY(
      SELECT (
        SELECT g.ctid FROM leasewire_group g
        WHERE g.queue = p_queue COLLATE "C" AND g.name BETWEEN heads.name AND heads.name ORDER BY g.name LIMIT 1)
      FROM heads WHERE rank IS NULL))
  ), refreshed AS (
    -- turn is an identity column, so excluded.turn is later than every other.
    INSERT INTO leasewire_group AS g (queue, name, rank, created_on, position) SELECT p_queue, * FROM heads
    WHERE rank IS NOT NULL
    ON CONFLICT (queue, name) DO UPDATE SET (rank, created_on, position, turn) =
      (excluded.rank, excluded.created_on, excluded.position,
       CASE WHEN p_were_served THEN excluded.turn ELSE g.turn END)
    WHERE p_were_served OR g.position <> excluded.position
  )
  SELECT true;
END $$;
