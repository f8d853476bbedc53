-- The claim for a queue with limits or turns. Its parameters and its result are those of claim-jobs.sql.
--
-- The claims of all brokers wait for the queue's lock, and each counts what is in use only once it has that. So
-- together they never go over a limit. Outcomes need no lock, since they only make room.
CREATE FUNCTION leasewire_claim_limited_jobs(
  p_queue text, p_run_records jsonb[], p_slots int[], p_lease_ms float8, p_timeout_ms float8, p_max_bytes int)
RETURNS TABLE (id uuid, retry_count int, retry_limit int, data text, more json) AS $$
DECLARE
  v_settings jsonb;
  v_is_grouped boolean;
  -- How many more jobs the rate limit allows, and how many all the queue's limits allow. Null means any number.
  v_rate_room int;
  v_room int;
  v_count int;
  -- The jobs that are to start, and whether others could start after them.
  v_rows tid[];
  v_ids uuid[];
  v_table oid;
  v_has_more boolean := false;
  v_is_index_behind boolean;
  v_served_groups text[];
  v_cleaned_groups text[];
BEGIN
  PERFORM leasewire_take_lock('queue ' || p_queue);

  -- 1. Work out how many jobs may start.
  SELECT settings, is_grouped INTO v_settings, v_is_grouped FROM leasewire_queue_settings(p_queue);
  IF (v_settings ->> 'rateStarts')::int <> 0 THEN
    v_rate_room := (v_settings ->> 'rateStarts')::int - (SELECT starts FROM leasewire_rate_window(p_queue, v_settings));
  END IF;
  IF (v_settings ->> 'concurrencyLimit')::int <> 0 THEN
    v_room := (v_settings ->> 'concurrencyLimit')::int - (SELECT running FROM leasewire_running_in_queue(p_queue));
  END IF;
  v_room := CASE WHEN EXISTS (SELECT FROM queue q WHERE q.name = p_queue AND q.paused_on IS NOT NULL) THEN 0
    ELSE least(v_room, v_rate_room) END;
  v_count := least(v_room, cardinality(p_slots));

  -- 2. Pick and lock that many: from the group index if the queue has one, and otherwise as a plain claim does.
  IF v_count > 0 AND v_is_grouped THEN
    v_is_index_behind := (SELECT count FROM leasewire_sync_group_index(p_queue)) = {{GROUP_INDEX_PAGE}};
    WITH chosen AS MATERIALIZED (
      SELECT c.*, found.*, row_number() OVER () AS place FROM (
        SELECT * FROM leasewire_choose_in_turns(p_queue, v_settings, v_count) WHERE v_settings -> 'fair' = 'true'
        UNION ALL
        SELECT * FROM leasewire_choose_in_order(p_queue, v_settings, v_count)
        WHERE (v_settings -> 'fair' = 'true') IS NOT TRUE
      ) c LEFT JOIN LATERAL (
        SELECT j.tableoid AS table_id, j.ctid AS row_id, {{is_in_group_index}} AS is_indexed
        FROM job j WHERE j.name = p_queue AND j.id BETWEEN c.job_id AND c.job_id ORDER BY j.id LIMIT 1) found ON true
    ), locked AS (
      -- A job that was cancelled and redriven can have two entries. Only its first counts.
      SELECT found.* FROM (
        SELECT *, row_number() OVER (PARTITION BY job_id ORDER BY place) AS repeat FROM chosen WHERE is_indexed
        ORDER BY place OFFSET 0
      ) i, LATERAL (
        SELECT j.id, j.tableoid AS table_id, j.ctid AS row_id,
          leasewire_read_size(j.data) + leasewire_read_size(j.output) AS bytes
        FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id AND i.repeat = 1
        FOR UPDATE OF j SKIP LOCKED) found
    ), {{fit_in_max_bytes}}, taken AS MATERIALIZED (
      SELECT * FROM chosen WHERE row_id IN (SELECT unnest(row_ids) FROM fitting) IS TRUE
    ), stale AS MATERIALIZED (
      -- A job that was cancelled or deleted leaves its entry behind. After a purge there are very many of those, so
      -- where the claim meets one, it clears them from the head of that group a page at a time.
      SELECT f.* FROM (SELECT DISTINCT group_name FROM chosen WHERE is_indexed IS NOT TRUE) g, LATERAL (
        SELECT f.ctid AS entry_id, f.group_name, f.job_id FROM leasewire_filed f
        WHERE (f.queue, f.group_name) = (p_queue COLLATE "C", g.group_name COLLATE "C")
        ORDER BY f.rank, f.created_on, f.position LIMIT {{GROUP_INDEX_PAGE}}) f
      WHERE (
        SELECT {{is_in_group_index}} FROM job j WHERE j.name = p_queue AND j.id BETWEEN f.job_id AND f.job_id
        ORDER BY j.id LIMIT 1
      ) IS NOT TRUE
      LIMIT 4 * {{GROUP_INDEX_PAGE}}
    ), removed AS (
      DELETE FROM leasewire_filed
      WHERE ctid = ANY(ARRAY(SELECT entry_id FROM taken UNION ALL SELECT entry_id FROM stale))
    )
    SELECT fitting.row_ids, ready.ids[:cardinality(fitting.row_ids)], ready.table_id,
      ready.count = v_count OR ready.sizes_if_too_large IS NOT NULL OR v_is_index_behind OR EXISTS (TABLE stale)
        OR ready.count > 0 AND ready.count < (SELECT count(*) FROM chosen),
      ARRAY(SELECT group_name FROM taken GROUP BY group_name ORDER BY max(place)),
      ARRAY(SELECT DISTINCT group_name FROM stale)
    INTO v_rows, v_ids, v_table, v_has_more, v_served_groups, v_cleaned_groups FROM ready, fitting;
    IF v_served_groups <> '{}' THEN PERFORM leasewire_refresh_groups(p_queue, v_served_groups, true); END IF;
    IF v_cleaned_groups <> '{}' THEN PERFORM leasewire_refresh_groups(p_queue, v_cleaned_groups, false); END IF;
  ELSIF v_count > 0 THEN
    WITH locked AS (
      SELECT j.id, j.tableoid AS table_id, j.ctid AS row_id,
        leasewire_read_size(j.data) + leasewire_read_size(j.output) AS bytes
      FROM job j WHERE j.name = p_queue AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now()
      ORDER BY j.priority DESC, j.created_on LIMIT v_count FOR UPDATE OF j SKIP LOCKED
    ), {{fit_in_max_bytes}}
    SELECT fitting.row_ids, ready.ids[:cardinality(fitting.row_ids)], ready.table_id,
      ready.count = v_count OR ready.sizes_if_too_large IS NOT NULL
    INTO v_rows, v_ids, v_table, v_has_more FROM ready, fitting;
  END IF;

  -- 3. Count the starts against the rate limit, and forget those that have left its window. The window was measured
  -- from the time before the wait for the lock, and these starts get the time after it. Both err on the side of the
  -- limit.
  IF v_rate_room IS NOT NULL AND cardinality(v_rows) > 0 THEN
    INSERT INTO leasewire_start (queue, at, total_before, count)
    SELECT p_queue, clock_timestamp(), coalesce(starts_ever, 0), cardinality(v_rows)
    FROM leasewire_rate_window(p_queue, v_settings);
    DELETE FROM leasewire_start WHERE ctid = ANY(ARRAY(
      SELECT s.ctid FROM leasewire_start s
      WHERE s.queue = p_queue COLLATE "C" AND s.at <= (SELECT began_at FROM leasewire_rate_window(p_queue, v_settings))
      LIMIT 1000));
  END IF;

  -- 4. Lease the jobs. A queue that is at a limit counts as empty. At its rate limit, it is next due when that has
  -- room.
  RETURN QUERY
  WITH ready AS (
    SELECT v_rows AS row_ids
  ), claimed AS (
    UPDATE job j SET blocked = false, pending_dependencies = 0,
      {{start_attempt}}
    WHERE j.ctid = ANY((SELECT row_ids FROM ready)::tid[]) AND j.tableoid = (SELECT v_table)
    RETURNING {{claimed_columns}}
  )
  SELECT * FROM claimed
  UNION ALL
  SELECT NULL, NULL, NULL, array_to_string(v_ids, ','),
    CASE WHEN NOT v_has_more OR (coalesce(cardinality(v_rows), 0) >= v_room) IS TRUE THEN json_build_object(
      'nextDueMs', (extract(epoch FROM CASE WHEN coalesce(cardinality(v_rows), 0) >= v_rate_room
        THEN (SELECT next_start_at FROM leasewire_rate_window(p_queue, v_settings))
        ELSE (SELECT due_at FROM leasewire_next_due(p_queue)) END - clock_timestamp()) * 1000)::float8) END;
END $$;
