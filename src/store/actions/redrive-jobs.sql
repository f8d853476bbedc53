-- Gives fresh attempts to those of the given jobs that are dead or cancelled. change-jobs.ts describes the parameters
-- and the result.
--
-- pg-boss's retry() would not do. It takes one queue, and adds one attempt instead of starting the count again.
CREATE FUNCTION leasewire_redrive_jobs(p_queues text[], p_ids uuid[], p_as_of timestamptz, p_retention_seconds jsonb)
RETURNS TABLE (queue text, id uuid, nonce text, type text, trace jsonb, is_changed boolean) AS $$
BEGIN
  RETURN QUERY
  WITH wanted AS MATERIALIZED (
    SELECT k.queue, k.id, found.* FROM unnest(p_queues, p_ids) k(queue, id), LATERAL (
      SELECT j.tableoid AS table_id, j.ctid AS row_id,
        j.state IN ('failed', 'cancelled') AND coalesce(j.completed_on, j.created_on) <= p_as_of AS applies,
        left(j.data #>> '{$leasewire,type}', {{LONGEST_NAME}}) AS type,
        CASE WHEN {{is_traced}} THEN {{trace_facts}} || '{"nonce": null}' END AS trace
      FROM job j WHERE j.name = k.queue AND j.id BETWEEN k.id AND k.id ORDER BY j.id LIMIT 1) found
    WHERE found.applies
  ), locked AS MATERIALIZED (
    SELECT i.* FROM wanted i, LATERAL (
      SELECT FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR UPDATE OF j SKIP LOCKED) l
  ), written AS (
    UPDATE job j SET state = 'created', retry_count = 0, started_on = NULL, completed_on = NULL, start_after = now(),
      -- A job with an ordering key or parents is blocked again. It keeps its created_on, and so its place in the key's
      -- order.
      pending_dependencies = CASE WHEN j.data -> '$leasewire' ?| '{orderingKey,dependsOn}' THEN 1
        ELSE greatest(j.pending_dependencies, 0) END,
      blocked = (j.data -> '$leasewire' ?| '{orderingKey,dependsOn}') IS TRUE OR j.pending_dependencies > 0,
      -- A dead job's retention is 0, so it takes its queue's again.
      deletion_seconds = coalesce(nullif(j.deletion_seconds, 0), (p_retention_seconds ->> j.name)::int),
      output = CASE WHEN j.output -> '$leasewire' = '1' THEN j.output - '{nonce,worker}'::text[] END
    FROM locked i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id
    RETURNING j.name, j.id, j.singleton_key AS ordering_key,
      CASE WHEN {{is_parent}} OR j.pending_dependencies > 0 THEN j.id END AS notice_job_id
  ), unlisted AS (
    DELETE FROM leasewire_cancelled c USING written WHERE (c.queue, c.id) = (written.name, written.id)
  ), noticed AS (
    INSERT INTO leasewire_notice (queue, key, job_id) SELECT name, ordering_key, notice_job_id FROM written
    WHERE ordering_key IS NOT NULL OR notice_job_id IS NOT NULL
  )
  SELECT queue, id, NULL::text, type, trace, (queue, id) IN (SELECT name, id FROM written) FROM wanted;
END $$;
