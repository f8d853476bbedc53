-- The one place where jobs that wait for an ordering key or for parents are let go.
--
-- No enqueue, outcome or action decides what may start next. Each only leaves a notice in its own commit, which names a
-- key or a job to look at again. This takes a page of those notices, and works out from the present state what follows.
-- So a notice too many does no harm, enqueues and outcomes share no lock, and a crash between the steps loses nothing.
--
-- Only one call runs at a time, among all brokers. advance-flow.ts describes the result.
CREATE FUNCTION leasewire_advance_flow()
RETURNS TABLE ("readyQueues" text[], cancelled json, "hasMore" boolean) AS $$
DECLARE
  -- The ordering keys to look at, with their queues.
  v_key_queues text[];
  v_keys text[];
  -- The jobs to look at, with their queues. After step 3, these are the jobs to let go.
  v_queues text[];
  v_ids uuid[];
  v_ready_queues text[];
  v_cancelled json;
  v_has_more boolean := false;
BEGIN
  -- Most calls find nothing to do, and take no lock.
  IF (SELECT true FROM leasewire_notice n ORDER BY n.id LIMIT 1) IS NOT NULL
    OR (SELECT true FROM leasewire_stopping s WHERE s.until <= now() ORDER BY s.queue LIMIT 1)
  THEN
    PERFORM leasewire_take_lock('notices');

    -- 1. Take the notices. A revoked attempt whose time to stop is up counts as one for its key, and frees a slot.
    WITH taken AS (
      DELETE FROM leasewire_notice
      WHERE ctid = ANY(ARRAY(SELECT n.ctid FROM leasewire_notice n ORDER BY n.id LIMIT 1000))
      RETURNING queue, key, job_id, false AS is_stop
    ), stopped AS (
      DELETE FROM leasewire_stopping
      WHERE ctid = ANY(ARRAY(SELECT s.ctid FROM leasewire_stopping s WHERE s.until <= now() ORDER BY s.queue))
      RETURNING queue, key, NULL::uuid, true
    )
    SELECT array_agg(queue) FILTER (WHERE key IS NOT NULL), array_agg(key) FILTER (WHERE key IS NOT NULL),
      array_agg(queue) FILTER (WHERE job_id IS NOT NULL), array_agg(job_id) FILTER (WHERE job_id IS NOT NULL),
      array_agg(queue) FILTER (WHERE is_stop), count(*) >= 1000
    INTO v_key_queues, v_keys, v_queues, v_ids, v_ready_queues, v_has_more
    FROM (TABLE taken UNION ALL TABLE stopped) notices;

    IF v_ids IS NOT NULL THEN
      -- 2. Look at each job as a parent. That may cancel children, or leave them one parent fewer to wait for.
      SELECT v_queues || array_agg(r.queue) FILTER (WHERE NOT r.is_cancelled),
        v_ids || array_agg(r.id) FILTER (WHERE NOT r.is_cancelled),
        json_agg(json_build_object('queue', r.queue, 'id', r.id, 'type', r.type, 'trace', r.trace))
          FILTER (WHERE r.is_cancelled)
      INTO v_queues, v_ids, v_cancelled FROM leasewire_resolve_parents(v_queues, v_ids) r;

      -- 3. Look at each job as a child. One whose parents have all succeeded can go, or must first get its ordering
      -- key.
      SELECT v_key_queues || array_agg(name) FILTER (WHERE key IS NOT NULL),
        v_keys || array_agg(key) FILTER (WHERE key IS NOT NULL),
        array_agg(name) FILTER (WHERE key IS NULL), array_agg(id) FILTER (WHERE key IS NULL)
      INTO v_key_queues, v_keys, v_queues, v_ids
      FROM (
        SELECT found.* FROM (SELECT DISTINCT * FROM unnest(v_queues, v_ids) k(queue, id)) k, LATERAL (
          SELECT j.name, j.id, j.created_on, CASE WHEN {{waits_for_key_or_parents}} THEN j.singleton_key END AS key,
            -- pg-boss's own flows block jobs with the same columns. Those have no such envelope, and are left to it.
            CASE WHEN {{waits_for_key_or_parents}} THEN j.data -> '$leasewire' ?| '{orderingKey,dependsOn}'
              -- A job that a long transaction parked may have come due before any broker could see it.
              ELSE j.state < 'active' AND {{is_parked}} AND j.start_after <= now() + {{PARK_BEYOND}} END AS is_waiting
          FROM job j WHERE j.name = k.queue AND j.id BETWEEN k.id AND k.id ORDER BY j.id LIMIT 1) found
        WHERE found.is_waiting
          AND NOT (SELECT has_any FROM leasewire_unmet_parents(found.name, found.id, found.created_on))) free;
    END IF;

    -- 4. Pass each ordering key on. The jobs that get one can go too.
    IF v_keys IS NOT NULL THEN
      SELECT v_queues || array_agg(h.queue), v_ids || array_agg(h.id) INTO v_queues, v_ids
      FROM leasewire_pass_keys(v_key_queues, v_keys) h;
    END IF;

    -- 5. Let the jobs go. A job's wait for a worker counts from now, and one that is not due for a while stays parked.
    IF v_ids IS NOT NULL THEN
      WITH wanted AS MATERIALIZED (
        SELECT k.queue, k.id, found.* FROM unnest(v_queues, v_ids) k(queue, id), LATERAL (
          SELECT j.tableoid AS table_id, j.ctid AS row_id FROM job j
          WHERE j.name = k.queue AND j.id BETWEEN k.id AND k.id ORDER BY j.id LIMIT 1) found
      ), locked AS MATERIALIZED (
        SELECT i.*, l.is_waiting FROM wanted i LEFT JOIN LATERAL (
          SELECT j.state < 'active' AND j.blocked AND j.pending_dependencies >= 0 AS is_waiting
          FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR NO KEY UPDATE OF j SKIP LOCKED) l ON true
      ), freed AS (
        UPDATE job j SET pending_dependencies = 0, blocked = j.start_after > now() + {{PARK_BEYOND}},
          start_after = greatest(j.start_after, now())
        FROM locked i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id AND i.is_waiting RETURNING j.name
      ), missed AS (
        -- A row that another transaction has locked gets a new notice. Waiting for it would hold up every other job.
        INSERT INTO leasewire_notice (queue, job_id) SELECT queue, id FROM locked WHERE is_waiting IS NULL
      )
      SELECT v_ready_queues || array_agg(name) INTO v_ready_queues FROM freed;
    END IF;

    -- The notices that this call has left need another.
    v_has_more := v_has_more
      OR (SELECT true FROM leasewire_notice n WHERE n.xmin = pg_current_xact_id()::xid
        ORDER BY n.id LIMIT 1) IS NOT NULL;
  END IF;

  RETURN QUERY SELECT ARRAY(SELECT DISTINCT unnest(v_ready_queues)), coalesce(v_cancelled, '[]'), v_has_more;
END $$;
