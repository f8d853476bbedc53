SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA leasewire;

CREATE TYPE leasewire.job_state AS ENUM (
    'created',
    'retry',
    'active',
    'completed',
    'cancelled',
    'failed'
);

CREATE FUNCTION leasewire.create_queue(queue_name text, options jsonb) RETURNS void
    LANGUAGE plpgsql
    AS $_$
    DECLARE
      tablename varchar := CASE WHEN options->>'partition' = 'true'
                            THEN 'j' || encode(sha224(queue_name::bytea), 'hex')
                            ELSE 'job_common'
                            END;
      queue_created_on timestamptz;
    BEGIN

      WITH q as (
        INSERT INTO leasewire.queue (
          name,
          policy,
          retry_limit,
          retry_delay,
          retry_backoff,
          retry_delay_max,
          expire_seconds,
          retention_seconds,
          deletion_seconds,
          warning_queued,
          dead_letter,
          partition,
          table_name,
          heartbeat_seconds,
          notify,
          created_on,
          updated_on
        )
        VALUES (
          queue_name,
          options->>'policy',
          COALESCE((options->>'retryLimit')::int, 2),
          COALESCE((options->>'retryDelay')::int, 0),
          COALESCE((options->>'retryBackoff')::bool, false),
          (options->>'retryDelayMax')::int,
          COALESCE((options->>'expireInSeconds')::int, 900),
          COALESCE((options->>'retentionSeconds')::int, 1209600),
          COALESCE((options->>'deleteAfterSeconds')::int, 604800),
          COALESCE((options->>'warningQueueSize')::int, 0),
          options->>'deadLetter',
          COALESCE((options->>'partition')::bool, false),
          tablename,
          (options->>'heartbeatSeconds')::int,
          COALESCE((options->>'notify')::bool, false),
          leasewire.job_now(),
          leasewire.job_now()
        )
        ON CONFLICT DO NOTHING
        RETURNING created_on
      )
      SELECT created_on into queue_created_on from q;

      IF queue_created_on IS NULL OR options->>'partition' IS DISTINCT FROM 'true' THEN
        RETURN;
      END IF;

      EXECUTE format('CREATE TABLE leasewire.%I (LIKE leasewire.job INCLUDING DEFAULTS)', tablename);

      EXECUTE leasewire.job_table_format($cmd$ALTER TABLE leasewire.job ADD PRIMARY KEY (name, id)$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$ALTER TABLE leasewire.job ADD CONSTRAINT q_fkey FOREIGN KEY (name) REFERENCES leasewire.queue (name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$ALTER TABLE leasewire.job ADD CONSTRAINT dlq_fkey FOREIGN KEY (dead_letter) REFERENCES leasewire.queue (name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED$cmd$, tablename);

      EXECUTE leasewire.job_table_format($cmd$CREATE INDEX job_i11 ON leasewire.job (name, priority DESC, created_on, start_after) WHERE state < 'active' AND NOT blocked$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$CREATE UNIQUE INDEX job_i4 ON leasewire.job (name, singleton_on, COALESCE(singleton_key, '')) WHERE state <> 'cancelled' AND singleton_on IS NOT NULL$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$CREATE INDEX job_i7 ON leasewire.job (name, group_id) WHERE state = 'active' AND group_id IS NOT NULL$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$CREATE INDEX job_i9 ON leasewire.job (name, id) WHERE blocking AND state = 'completed'$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$CREATE INDEX job_i12 ON leasewire.job (source_root_id) WHERE source_root_id IS NOT NULL$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$CREATE UNIQUE INDEX job_i13 ON leasewire.job (name, singleton_key) WHERE state = 'created' AND upsert_by_key$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$CREATE INDEX job_i14 ON leasewire.job (name, state, blocked, start_after) WHERE state IN ('created', 'retry', 'active', 'failed')$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$CREATE INDEX job_i15 ON leasewire.job (name, created_on)$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$CREATE INDEX job_i16 ON leasewire.job (name, completed_on) WHERE completed_on IS NOT NULL$cmd$, tablename);
      EXECUTE leasewire.job_table_format($cmd$CREATE INDEX job_i17 ON leasewire.job (name, singleton_key, created_on) WHERE state < 'active' AND singleton_key IS NOT NULL$cmd$, tablename);

      IF options->>'policy' = 'short' THEN
        EXECUTE leasewire.job_table_format($cmd$CREATE UNIQUE INDEX job_i1 ON leasewire.job (name, COALESCE(singleton_key, '')) WHERE state = 'created' AND policy = 'short'$cmd$, tablename);
      ELSIF options->>'policy' = 'singleton' THEN
        EXECUTE leasewire.job_table_format($cmd$CREATE UNIQUE INDEX job_i2 ON leasewire.job (name, COALESCE(singleton_key, '')) WHERE state = 'active' AND policy = 'singleton'$cmd$, tablename);
      ELSIF options->>'policy' = 'stately' THEN
        EXECUTE leasewire.job_table_format($cmd$CREATE UNIQUE INDEX job_i3 ON leasewire.job (name, state, COALESCE(singleton_key, '')) WHERE state <= 'active' AND policy = 'stately'$cmd$, tablename);
      ELSIF options->>'policy' = 'exclusive' THEN
        EXECUTE leasewire.job_table_format($cmd$CREATE UNIQUE INDEX job_i6 ON leasewire.job (name, COALESCE(singleton_key, '')) WHERE state <= 'active' AND policy = 'exclusive'$cmd$, tablename);
      ELSIF options->>'policy' = 'key_strict_fifo' THEN
        EXECUTE leasewire.job_table_format($cmd$CREATE UNIQUE INDEX job_i8 ON leasewire.job (name, singleton_key) WHERE state IN ('active', 'retry', 'failed') AND policy = 'key_strict_fifo'$cmd$, tablename);
        EXECUTE leasewire.job_table_format($cmd$CREATE INDEX job_i10 ON leasewire.job (name, singleton_key, state DESC, created_on, id) INCLUDE (start_after) WHERE state < 'active' AND NOT blocked AND policy = 'key_strict_fifo'$cmd$, tablename);
        EXECUTE leasewire.job_table_format($cmd$ALTER TABLE leasewire.job ADD CONSTRAINT job_key_strict_fifo_singleton_key_check CHECK (NOT (policy = 'key_strict_fifo' AND singleton_key IS NULL))$cmd$, tablename);
      END IF;

      EXECUTE format('ALTER TABLE leasewire.%I ADD CONSTRAINT cjc CHECK (name=%L)', tablename, queue_name);
      EXECUTE format('ALTER TABLE leasewire.job ATTACH PARTITION leasewire.%I FOR VALUES IN (%L)', tablename, queue_name);
    END;
    $_$;

CREATE FUNCTION leasewire.delete_queue(queue_name text) RETURNS void
    LANGUAGE plpgsql
    AS $$
    DECLARE
      v_table varchar;
      v_partition bool;
    BEGIN
      
      SELECT table_name, partition
      FROM leasewire.queue
      WHERE name = queue_name
      INTO v_table, v_partition;

      IF v_partition THEN
        EXECUTE format('DROP TABLE IF EXISTS leasewire.%I', v_table);
      ELSE
        EXECUTE format('DELETE FROM leasewire.%I WHERE name = %L', v_table, queue_name);
      END IF;
    
      DELETE FROM leasewire.queue WHERE name = queue_name;
    END;
    $$;

CREATE FUNCTION leasewire.enqueue(queue text DEFAULT 'default'::text, payload json DEFAULT NULL::json, type text DEFAULT NULL::text, payload_bytes bytea DEFAULT NULL::bytea, metadata jsonb DEFAULT NULL::jsonb, priority integer DEFAULT 0, delay interval DEFAULT NULL::interval, run_at timestamp with time zone DEFAULT NULL::timestamp with time zone, max_attempts integer DEFAULT NULL::integer, initial_backoff interval DEFAULT NULL::interval, max_backoff interval DEFAULT NULL::interval, multiplier double precision DEFAULT NULL::double precision, lease_duration interval DEFAULT NULL::interval, timeout interval DEFAULT NULL::interval, id uuid DEFAULT NULL::uuid, idempotency_key text DEFAULT NULL::text, unique_key text DEFAULT NULL::text, webhook_url text DEFAULT NULL::text, group_name text DEFAULT NULL::text, ordering_key text DEFAULT NULL::text) RETURNS uuid
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'leasewire', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET jit TO 'off'
    AS $_$
  #variable_conflict use_variable
  DECLARE
    job_id uuid := coalesce(id, leasewire_uuid_v7());
    -- Not now(), which stands still in a transaction: jobs keep the order of the calls.
    called_at timestamptz := clock_timestamp();
    due_at timestamptz := greatest(called_at, run_at, called_at + delay);
    is_parked boolean := due_at > called_at + interval '1 minute';
    problem text;
    settings jsonb;
    first_id uuid;
  BEGIN
    problem := CASE
      WHEN (queue ~ '^[A-Za-z0-9_./-]{1,255}$' AND queue !~ '^__') IS NOT TRUE
        THEN 'queue must be up to 255 letters, digits and _ - . /, and not start with two underscores'
      WHEN num_nonnulls(payload, payload_bytes) > 1 THEN 'set payload or payload_bytes, not both'
      WHEN num_nonnulls(delay, run_at) > 1 THEN 'set delay or run_at, not both'
      WHEN coalesce(octet_length(payload::text), length(payload_bytes)) > 1048576
        THEN format('the payload is %s bytes; the limit is 1048576', coalesce(octet_length(payload::text), length(payload_bytes)))
      WHEN greatest(octet_length(type), octet_length(idempotency_key), octet_length(unique_key),
        octet_length(group_name), octet_length(ordering_key)) > 255
        THEN 'type, group_name and each key may have up to 255 bytes'
      WHEN jsonb_typeof(metadata) <> 'object' OR metadata @? 'strict $.* ? (@.type() != "string")'
        THEN 'metadata must be an object whose values are strings'
      WHEN octet_length(metadata::text) > 16384 THEN 'metadata may have up to 16384 bytes'
      WHEN max_attempts < 1 THEN 'max_attempts must be at least 1'
      WHEN multiplier NOT BETWEEN 1 AND 1000 THEN 'multiplier must be from 1 to 1000'
      WHEN lease_duration < '1 second' THEN 'lease_duration must be at least 1 second'
      WHEN least(delay, initial_backoff, max_backoff, timeout) < '0' THEN 'a duration may not be negative'
      WHEN greatest(delay, initial_backoff, max_backoff, timeout, lease_duration) > '36500 days' OR run_at > '2200-01-01Z'
        THEN 'a duration may be up to 100 years, and run_at up to the year 2200'
      WHEN webhook_url !~* '^https?://[^\s/]\S*$' OR octet_length(webhook_url) > 2048
        THEN 'webhook_url must be an http or https URL of up to 2048 bytes'
    END;
    IF problem IS NOT NULL THEN RAISE invalid_parameter_value USING MESSAGE = problem; END IF;

    settings := '{"maxAttempts": 5, "retentionMs": 604800000}'::jsonb || (SELECT c.queue_defaults FROM leasewire_config c)
      || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = queue), '{}');
    IF NOT EXISTS (SELECT FROM queue q WHERE q.name = queue) THEN
      PERFORM create_queue(queue, jsonb_build_object('policy', 'standard', 'notify', true, 'retentionSeconds', 2147483647,
        'retryLimit', (settings ->> 'maxAttempts')::int - 1,
        'deleteAfterSeconds', ceil((settings ->> 'retentionMs')::numeric / 1000)));
    ELSIF (SELECT q.policy <> 'standard' FROM queue q WHERE q.name = queue) THEN
      RAISE invalid_parameter_value USING MESSAGE = 'the queue has a pg-boss policy other than "standard"';
    END IF;

    idempotency_key := nullif(idempotency_key, '');
    unique_key := nullif(unique_key, '');
    IF num_nonnulls(idempotency_key, unique_key) > 0 THEN
      INSERT INTO leasewire_key (queue, kind, key, expires_at)
      SELECT queue, k.kind, k.key, now() FROM (VALUES ('idempotency', idempotency_key), ('unique', unique_key)) k(kind, key)
      WHERE k.key IS NOT NULL
      ON CONFLICT ON CONSTRAINT leasewire_key_pkey DO UPDATE SET job_id = NULL WHERE false;

      SELECT k.job_id INTO first_id FROM leasewire_key k
      WHERE (k.queue, k.kind, k.key) = (queue, 'idempotency', idempotency_key) AND k.expires_at > called_at;
      IF first_id IS NOT NULL THEN RETURN first_id; END IF;
      SELECT k.job_id INTO first_id FROM leasewire_key k
      WHERE (k.queue, k.kind, k.key) = (queue, 'unique', unique_key) AND (
        SELECT j.state < 'completed' FROM job j
        WHERE j.name = queue AND j.id >= k.job_id AND j.id <= k.job_id ORDER BY j.id LIMIT 1);

      UPDATE leasewire_key k SET job_id = coalesce(first_id, job_id), expires_at = called_at + interval '24 hours'
      WHERE (k.queue, k.kind, k.key) = (queue, 'idempotency', idempotency_key);
      IF first_id IS NOT NULL THEN RETURN first_id; END IF;
      UPDATE leasewire_key k SET job_id = job_id, expires_at = called_at + interval '24 hours'
      WHERE (k.queue, k.kind, k.key) = (queue, 'unique', unique_key);
    END IF;

    group_name := nullif(group_name, '');
    ordering_key := nullif(ordering_key, '');
    INSERT INTO job (id, name, priority, retry_limit, deletion_seconds, start_after, blocked, created_on, keep_until, policy,
      group_id, singleton_key, pending_dependencies, data)
    VALUES (job_id, queue, coalesce(priority, 0), coalesce(max_attempts, (settings ->> 'maxAttempts')::int) - 1,
      ceil((settings ->> 'retentionMs')::numeric / 1000), due_at, is_parked OR ordering_key IS NOT NULL, called_at,
      '3000-01-01Z', 'standard', group_name, ordering_key, (ordering_key IS NOT NULL)::int,
      jsonb_build_object('$leasewire', jsonb_strip_nulls(jsonb_build_object(
        'v', 1, 'type', nullif(type, ''), 'json', payload::text, 'bytes', replace(encode(payload_bytes, 'base64'), E'\n', ''),
        'metadata', metadata, 'idempotencyKey', idempotency_key, 'uniqueKey', unique_key, 'webhookUrl', webhook_url,
        'group', group_name, 'orderingKey', ordering_key,
        'backoff', CASE WHEN num_nonnulls(initial_backoff, max_backoff, multiplier) > 0 THEN jsonb_build_object(
          'initialBackoffMs', extract(epoch FROM initial_backoff) * 1000,
          'maxBackoffMs', extract(epoch FROM max_backoff) * 1000, 'multiplier', multiplier) END,
        'lease', CASE WHEN num_nonnulls(lease_duration, timeout) > 0 THEN jsonb_build_object(
          'leaseMs', extract(epoch FROM lease_duration) * 1000, 'timeoutMs', extract(epoch FROM timeout) * 1000) END))))
    ON CONFLICT DO NOTHING;
    IF FOUND THEN
      INSERT INTO leasewire_stat VALUES (queue, called_at, 0, '{"enqueued": 1}');
      PERFORM leasewire_wake(queue);
      IF is_parked OR ordering_key IS NOT NULL THEN
        INSERT INTO leasewire_notice (queue, job_id) VALUES (queue, job_id);
        PERFORM leasewire_wake('');
      END IF;
    END IF;
    RETURN job_id;
  END $_$;

CREATE FUNCTION leasewire.job_now() RETURNS timestamp with time zone
    LANGUAGE sql STABLE
    AS $$
      SELECT pg_catalog.now();
    $$;

CREATE FUNCTION leasewire.job_table_format(command text, table_name text) RETURNS text
    LANGUAGE sql IMMUTABLE
    AS $_$
      SELECT format(
        regexp_replace(
          regexp_replace(command, '\.job\y', '.%1$I', 'g'),
          '\yjob_i(\d+)', '%1$s_i\1', 'g'
        ),
        table_name
      );
    $_$;

CREATE FUNCTION leasewire.job_table_run(command text, tbl_name text DEFAULT NULL::text, queue_name text DEFAULT NULL::text) RETURNS void
    LANGUAGE plpgsql
    AS $$
    DECLARE
      tbl RECORD;
    BEGIN
      IF queue_name IS NOT NULL THEN
        SELECT table_name INTO tbl_name FROM leasewire.queue WHERE name = queue_name;
      END IF;

      IF tbl_name IS NOT NULL THEN
        EXECUTE leasewire.job_table_format(command, tbl_name);
        RETURN;
      END IF;

      EXECUTE leasewire.job_table_format(command, 'job_common');

      FOR tbl IN SELECT table_name FROM leasewire.queue WHERE partition = true
      LOOP
        EXECUTE leasewire.job_table_format(command, tbl.table_name);
      END LOOP;
    END;
    $$;

CREATE FUNCTION leasewire.job_table_run_async(command_name text, version integer, command text, tbl_name text DEFAULT NULL::text, queue_name text DEFAULT NULL::text) RETURNS void
    LANGUAGE plpgsql
    AS $$
    BEGIN
      IF queue_name IS NOT NULL THEN
        SELECT table_name INTO tbl_name FROM leasewire.queue WHERE name = queue_name;
      END IF;

      IF tbl_name IS NOT NULL THEN
        INSERT INTO leasewire.bam (name, version, status, queue, table_name, command)
        VALUES (
          command_name,
          version,
          'pending',
          queue_name,
          tbl_name,
          leasewire.job_table_format(command, tbl_name)
        );
        RETURN;
      END IF;

      INSERT INTO leasewire.bam (name, version, status, queue, table_name, command)
      SELECT
        command_name,
        version,
        'pending',
        NULL,
        'job_common',
        leasewire.job_table_format(command, 'job_common')
      UNION ALL
      SELECT
        command_name,
        version,
        'pending',
        queue.name,
        queue.table_name,
        leasewire.job_table_format(command, queue.table_name)
      FROM leasewire.queue
      WHERE partition = true;
    END;
    $$;

CREATE FUNCTION leasewire.leasewire_ack_leases_954af556(p_ids uuid[], p_queues text[], p_ids_by_queue text[], p_nonces jsonb, p_details jsonb) RETURNS TABLE(indexes text, results json, has_notices boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH written AS (UPDATE job j SET state = 'completed', completed_on = now(), heartbeat_on = NULL,
    output = CASE WHEN p_details IS NULL THEN j.output ELSE coalesce(j.output || nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null'), j.output) END WHERE j.ctid = ANY(CASE WHEN (SELECT current_setting('server_version_num')::int >= 170000)
    THEN ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), LATERAL (
      SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id = ANY(coalesce(q.ids::uuid[], p_ids)) ORDER BY j.id) found)
    ELSE ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), unnest(coalesce(q.ids::uuid[], p_ids)) i(id), LATERAL (
    SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id >= i.id AND j.id <= i.id ORDER BY j.id LIMIT 1 ) found) END)
  AND (j.state = 'active' AND j.id = p_ids[(width_bucket(j.id, p_ids) - 1) + 1]) IS TRUE
  AND j.output ->> 'nonce' = coalesce(p_nonces ->> (width_bucket(j.id, p_ids) - 1), p_nonces ->> 0) AND true RETURNING (width_bucket(j.id, p_ids) - 1) AS index,least(32767, floor(738.6598609351493::float8 * ln(1 + 1000 * greatest(0, date_part('epoch', j.started_on - j.start_after)))))::int * 32768 + least(32767, floor(738.6598609351493::float8 * ln(1 + 1000 * greatest(0, date_part('epoch', now() - j.started_on)))))::int AS "result_times",left(j.data #>> '{$leasewire,type}', 1024) AS "result_type",CASE WHEN coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span') <> '' THEN jsonb_build_object(
    'span', coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span'), 'now', (extract(epoch FROM now()) * 1000)::float8, 'nonce', j.output -> 'nonce',
    'worker', j.output -> 'worker', 'attempt', j.retry_count + 1, 'dueAt', (extract(epoch FROM j.start_after) * 1000)::float8, 'startedAt', (extract(epoch FROM j.started_on) * 1000)::float8) END AS "result_trace",CASE WHEN j.data -> '$leasewire' ? 'webhookUrl' THEN jsonb_build_object(
    'url', j.data -> '$leasewire' ->> 'webhookUrl', 'state', 'succeeded', 'id', j.id, 'queue', j.name,
    'type', j.data -> '$leasewire' -> 'type', 'metadata', j.data -> '$leasewire' -> 'metadata',
    'attempt', CASE WHEN j.started_on IS NULL THEN 0 ELSE j.retry_count + 1 END, 'result', nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') -> 'result',
    'error', NULL, 'finishedAt', (extract(epoch FROM now()) * 1000)::float8) END AS webhook_call,j.name AS notice_queue, CASE WHEN true THEN j.singleton_key END AS notice_key,
    CASE WHEN true AND (j.deletion_seconds < 0 OR j.pending_dependencies > 0) THEN j.id END AS notice_job_id),webhook_jobs AS (
    INSERT INTO job (id, name, retry_limit, deletion_seconds, keep_until, policy, data)
    SELECT leasewire_uuid_v7(), q.name, q.retry_limit, q.deletion_seconds, '3000-01-01Z'::timestamptz, 'standard',
      jsonb_build_object('$leasewire', jsonb_build_object('v', 1, 'type', 'webhook', 'json', webhook_call::text,
        'metadata', jsonb_build_object('job_id', webhook_call -> 'id'), 'lease', '{"leaseMs": 45000, "timeoutMs": 0}'::jsonb))
    FROM written, queue q WHERE webhook_call IS NOT NULL AND q.name = '__webhooks'
    RETURNING leasewire_wake(name)),noticed AS (
    INSERT INTO leasewire_notice (queue, key, job_id) SELECT notice_queue, notice_key, notice_job_id FROM written
    WHERE notice_key IS NOT NULL OR notice_job_id IS NOT NULL RETURNING id)
      SELECT string_agg(index::text, ','), json_build_object('times', json_agg("result_times"),'type', json_agg("result_type"),'trace', json_agg("result_trace")), EXISTS (TABLE noticed)
      FROM written;  END $_$;

CREATE FUNCTION leasewire.leasewire_advance_flow_76440036() RETURNS TABLE("readyQueues" text[], cancelled json, "hasMore" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE v_key_queues text[]; v_keys text[]; v_queues text[]; v_ids uuid[]; v_ready text[]; v_cancelled json;
      v_has_more boolean := false;
    BEGIN 
      IF (SELECT true FROM leasewire_notice n WHERE true ORDER BY n.id LIMIT 1) IS NOT NULL OR (SELECT true FROM leasewire_stopping s WHERE s.until <= now() ORDER BY s.queue LIMIT 1) THEN
        PERFORM pg_advisory_xact_lock(hashtextextended('leasewire ' || current_schema() || ' ' || 'notices', 0));
        
  WITH taken AS (
    DELETE FROM leasewire_notice WHERE ctid = ANY(ARRAY(SELECT n.ctid FROM leasewire_notice n ORDER BY n.id LIMIT 1000))
    RETURNING queue, key, job_id, false AS is_stop
  ), stopped AS (
    DELETE FROM leasewire_stopping WHERE ctid = ANY(ARRAY(SELECT s.ctid FROM leasewire_stopping s WHERE s.until <= now() ORDER BY s.queue)) RETURNING queue, key, NULL::uuid, true
  )
  SELECT array_agg(queue) FILTER (WHERE key IS NOT NULL), array_agg(key) FILTER (WHERE key IS NOT NULL),
    array_agg(queue) FILTER (WHERE job_id IS NOT NULL), array_agg(job_id) FILTER (WHERE job_id IS NOT NULL),
    array_agg(queue) FILTER (WHERE is_stop), count(*) >= 1000
  INTO v_key_queues, v_keys, v_queues, v_ids, v_ready, v_has_more FROM (TABLE taken UNION ALL TABLE stopped) notices;
        IF v_ids IS NOT NULL THEN 
  SELECT v_queues || array_agg(r.queue) FILTER (WHERE NOT r.is_cancelled), v_ids || array_agg(r.id) FILTER (WHERE NOT r.is_cancelled),
    json_agg(json_build_object('queue', r.queue, 'id', r.id, 'type', r.type, 'trace', r.trace)) FILTER (WHERE r.is_cancelled)
  INTO v_queues, v_ids, v_cancelled FROM leasewire_resolve_parents_c6e0fe84(v_queues, v_ids) r;
  SELECT v_key_queues || array_agg(name) FILTER (WHERE key IS NOT NULL), v_keys || array_agg(key) FILTER (WHERE key IS NOT NULL),
    array_agg(name) FILTER (WHERE key IS NULL), array_agg(id) FILTER (WHERE key IS NULL)
  INTO v_key_queues, v_keys, v_queues, v_ids
  FROM (
    SELECT found.* FROM (SELECT DISTINCT * FROM unnest(v_queues, v_ids) k(queue, id)) k,
    LATERAL (
    SELECT j.name, j.id, j.created_on, CASE WHEN j.state < 'active' AND j.pending_dependencies > 0 THEN j.singleton_key END AS key,
      CASE WHEN j.state < 'active' AND j.pending_dependencies > 0 THEN j.data -> '$leasewire' ?| '{orderingKey,dependsOn}'
        ELSE j.state < 'active' AND j.blocked AND j.pending_dependencies = 0 AND j.start_after <= now() + interval '1 minute' END AS is_waiting FROM job j WHERE j.name = k.queue AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found
    WHERE found.is_waiting AND NOT (SELECT true FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue, d.child_created_on) = (found.id, found.name, found.created_on) AND d.state < 2
    ORDER BY d.position LIMIT 1) IS NOT NULL) free; END IF;
        IF v_keys IS NOT NULL THEN 
  SELECT v_queues || array_agg(h.queue), v_ids || array_agg(h.id) INTO v_queues, v_ids
  FROM leasewire_pass_keys_6e913f1e(v_key_queues, v_keys) h; END IF;
        IF v_ids IS NOT NULL THEN 
  WITH wanted AS MATERIALIZED (
    SELECT k.queue, k.id, found.* FROM unnest(v_queues, v_ids) k(queue, id), LATERAL (
    SELECT j.tableoid AS table_id, j.ctid AS row_id FROM job j WHERE j.name = k.queue AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found
  ), locked AS MATERIALIZED (
    SELECT i.*, held.is_waiting FROM wanted i LEFT JOIN LATERAL (
      SELECT j.state < 'active' AND j.blocked AND j.pending_dependencies >= 0 AS is_waiting
      FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR NO KEY UPDATE OF j SKIP LOCKED) held ON true
  ), freed AS (
    UPDATE job j SET pending_dependencies = 0, blocked = j.start_after > now() + interval '1 minute', start_after = greatest(j.start_after, now())
    FROM locked i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id AND i.is_waiting RETURNING j.name
  ), missed AS (
    INSERT INTO leasewire_notice (queue, job_id) SELECT queue, id FROM locked WHERE is_waiting IS NULL
  )
  SELECT v_ready || array_agg(name) INTO v_ready FROM freed; END IF;
        v_has_more := v_has_more OR (SELECT true FROM leasewire_notice n WHERE n.xmin = pg_current_xact_id()::xid ORDER BY n.id LIMIT 1) IS NOT NULL;
      END IF;
    RETURN QUERY SELECT ARRAY(SELECT DISTINCT unnest(v_ready)), coalesce(v_cancelled, '[]'), v_has_more;  END $_$;

CREATE FUNCTION leasewire.leasewire_assign_keys_e275f339(p_queues text[], p_kinds text[], p_keys text[], p_job_ids uuid[]) RETURNS TABLE(assigned boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    INSERT INTO leasewire_key (queue, kind, key, job_id, expires_at)
    SELECT *, now() + interval '24 hours' FROM unnest(p_queues, p_kinds, p_keys, p_job_ids)
    ON CONFLICT (queue, kind, key) DO UPDATE SET job_id = excluded.job_id, expires_at = excluded.expires_at
    RETURNING true;  END $$;

CREATE FUNCTION leasewire.leasewire_cancel_jobs_55e22ef5(p_queues text[], p_ids uuid[], p_as_of timestamp with time zone, p_retention_seconds jsonb) RETURNS TABLE(queue text, id uuid, nonce text, type text, trace jsonb, is_changed boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH wanted AS MATERIALIZED (
        SELECT k.queue, k.id, found.* FROM unnest(p_queues, p_ids) k(queue, id),
        LATERAL (
    SELECT j.tableoid AS table_id, j.ctid AS row_id, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END IN ('scheduled','retrying','blocked','ready','running') AND coalesce(j.completed_on, j.created_on) <= p_as_of AS applies,
          CASE WHEN j.state = 'active' THEN j.output ->> 'nonce' END AS nonce, left(j.data #>> '{$leasewire,type}', 1024) AS type, CASE WHEN coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span') <> '' THEN jsonb_build_object(
    'span', coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span'), 'now', (extract(epoch FROM now()) * 1000)::float8, 'nonce', CASE WHEN j.state = 'active' THEN j.output ->> 'nonce' END,
    'worker', j.output -> 'worker', 'attempt', j.retry_count + 1, 'dueAt', (extract(epoch FROM j.start_after) * 1000)::float8, 'startedAt', (extract(epoch FROM j.started_on) * 1000)::float8) END AS trace FROM job j WHERE j.name = k.queue AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found
        WHERE found.applies
      ), locked AS MATERIALIZED (
        SELECT i.* FROM wanted i, LATERAL (SELECT FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR UPDATE OF j SKIP LOCKED) held
      ), changed AS (UPDATE job j SET state = 'cancelled', completed_on = now(), heartbeat_on = NULL FROM locked i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id
   RETURNING j.name, j.id, j.deletion_seconds, j.created_on, CASE WHEN j.data -> '$leasewire' ? 'webhookUrl' THEN jsonb_build_object(
    'url', j.data -> '$leasewire' ->> 'webhookUrl', 'state', 'cancelled', 'id', j.id, 'queue', j.name,
    'type', j.data -> '$leasewire' -> 'type', 'metadata', j.data -> '$leasewire' -> 'metadata',
    'attempt', CASE WHEN j.started_on IS NULL THEN 0 ELSE j.retry_count + 1 END, 'result', NULL,
    'error', NULL, 'finishedAt', (extract(epoch FROM now()) * 1000)::float8) END AS webhook_call,
     j.name AS notice_queue, CASE WHEN true THEN j.singleton_key END AS notice_key,
    CASE WHEN true AND (j.deletion_seconds < 0 OR j.pending_dependencies > 0) THEN j.id END AS notice_job_id, j.name AS stop_queue, j.id AS stop_id, i.nonce AS stop_nonce, j.group_id AS stop_group, j.singleton_key AS stop_key,
    CASE WHEN i.nonce IS NOT NULL THEN least(coalesce(CASE WHEN jsonb_typeof(j.output -> 'leaseMs') = 'number'
    THEN least(greatest(round((j.output -> 'leaseMs')::numeric, 6), 0), 3153600000000)::float8 END, 0), 10000) END AS stop_ms), webhook_jobs AS (
    INSERT INTO job (id, name, retry_limit, deletion_seconds, keep_until, policy, data)
    SELECT leasewire_uuid_v7(), q.name, q.retry_limit, q.deletion_seconds, '3000-01-01Z'::timestamptz, 'standard',
      jsonb_build_object('$leasewire', jsonb_build_object('v', 1, 'type', 'webhook', 'json', webhook_call::text,
        'metadata', jsonb_build_object('job_id', webhook_call -> 'id'), 'lease', '{"leaseMs": 45000, "timeoutMs": 0}'::jsonb))
    FROM changed, queue q WHERE webhook_call IS NOT NULL AND q.name = '__webhooks'
    RETURNING leasewire_wake(name)), noticed AS (
    INSERT INTO leasewire_notice (queue, key, job_id) SELECT notice_queue, notice_key, notice_job_id FROM changed
    WHERE notice_key IS NOT NULL OR notice_job_id IS NOT NULL RETURNING id), stops AS (
    INSERT INTO leasewire_stopping SELECT stop_queue, stop_id, stop_nonce, stop_group, stop_key, now() + (stop_ms) * interval '1 millisecond'
    FROM changed WHERE stop_nonce IS NOT NULL), listed AS (
      INSERT INTO leasewire_cancelled SELECT name, id, now(), now() + abs(deletion_seconds) * interval '1 second',
        CASE WHEN notice_key IS NOT NULL AND (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = changed.name), '{}')
    FROM leasewire_config c WHERE c.is_only_row) @> '{"holdKeyOnFailure": true}' THEN notice_key END, created_on
      FROM changed
      ON CONFLICT (queue, id) DO UPDATE SET (cancelled_at, expires_at, ordering_key, created_on) =
        (excluded.cancelled_at, excluded.expires_at, excluded.ordering_key, excluded.created_on))
      SELECT queue, id, nonce, type, trace, (queue, id) IN (SELECT name, id FROM changed) FROM wanted;  END $_$;

CREATE FUNCTION leasewire.leasewire_choose_in_order_afb6b30f(p_queue text, p_settings jsonb, p_count integer) RETURNS TABLE(entry_id tid, group_name text, job_id uuid)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE v_settings jsonb := p_settings;
    BEGIN 
    RETURN QUERY 
      WITH open AS MATERIALIZED (
        SELECT *, row_number() OVER () AS place, count(*) OVER () AS groups FROM (
          SELECT g.name, g.room FROM (
            SELECT g.name, CASE WHEN CASE WHEN g.name <> '' THEN
    nullif(coalesce(v_settings -> 'groupOverrides' ->> g.name, v_settings ->> 'groupLimit')::int, 0) END IS NULL THEN p_count
              ELSE CASE WHEN g.name <> '' THEN
    nullif(coalesce(v_settings -> 'groupOverrides' ->> g.name, v_settings ->> 'groupLimit')::int, 0) END - ((SELECT count(*) FROM (
    SELECT FROM job j WHERE j.name = p_queue AND j.state = 'active' AND j.group_id >= g.name COLLATE "default" AND j.group_id <= g.name COLLATE "default" ORDER BY j.group_id) running) + (SELECT count(*) FROM leasewire_stopping s WHERE s.queue = p_queue AND s.until > now() AND s.group_name = g.name COLLATE "default")) END AS room
            FROM leasewire_group g WHERE g.queue = p_queue COLLATE "C" ORDER BY g.rank, g.created_on, g.position OFFSET 0) g
          WHERE g.room > 0 LIMIT p_count) g
      )
      SELECT f.entry_id, f.group_name, f.job_id FROM open, LATERAL (
        SELECT *, row_number() OVER () AS depth
        FROM (SELECT f.ctid AS entry_id, f.* FROM leasewire_filed f WHERE (f.queue, f.group_name) = (p_queue COLLATE "C", open.name COLLATE "C")
    ORDER BY f.rank, f.created_on, f.position LIMIT least(open.room, p_count - open.place + 1)) f) f
      ORDER BY f.rank, f.created_on, f.position LIMIT p_count;  END $$;

CREATE FUNCTION leasewire.leasewire_choose_in_turns_7228dfe5(p_queue text, p_settings jsonb, p_count integer) RETURNS TABLE(entry_id tid, group_name text, job_id uuid)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE v_settings jsonb := p_settings;
    BEGIN 
    RETURN QUERY 
      WITH open AS MATERIALIZED (
        SELECT *, row_number() OVER () AS place, count(*) OVER () AS groups FROM (
          SELECT g.name, g.room FROM (
            SELECT g.name, CASE WHEN CASE WHEN g.name <> '' THEN
    nullif(coalesce(v_settings -> 'groupOverrides' ->> g.name, v_settings ->> 'groupLimit')::int, 0) END IS NULL THEN p_count
              ELSE CASE WHEN g.name <> '' THEN
    nullif(coalesce(v_settings -> 'groupOverrides' ->> g.name, v_settings ->> 'groupLimit')::int, 0) END - ((SELECT count(*) FROM (
    SELECT FROM job j WHERE j.name = p_queue AND j.state = 'active' AND j.group_id >= g.name COLLATE "default" AND j.group_id <= g.name COLLATE "default" ORDER BY j.group_id) running) + (SELECT count(*) FROM leasewire_stopping s WHERE s.queue = p_queue AND s.until > now() AND s.group_name = g.name COLLATE "default")) END AS room
            FROM leasewire_group g WHERE g.queue = p_queue COLLATE "C" ORDER BY g.turn OFFSET 0) g
          WHERE g.room > 0 LIMIT p_count) g
      )
      SELECT f.entry_id, f.group_name, f.job_id FROM open, LATERAL (
        SELECT *, row_number() OVER () AS depth
        FROM (SELECT f.ctid AS entry_id, f.* FROM leasewire_filed f WHERE (f.queue, f.group_name) = (p_queue COLLATE "C", open.name COLLATE "C")
    ORDER BY f.rank, f.created_on, f.position LIMIT least(open.room, p_count - open.groups + 1)) f) f
      ORDER BY f.depth, open.place LIMIT p_count;  END $$;

CREATE FUNCTION leasewire.leasewire_claim_jobs_6b92405a(p_queue text, p_grants jsonb[], p_slots integer[], p_lease_ms double precision, p_timeout_ms double precision, p_max_bytes integer) RETURNS TABLE(id uuid, retry_count integer, retry_limit integer, data text, more json)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH ready AS MATERIALIZED (
      SELECT array_agg(row_id) AS row_ids, array_agg(id) AS ids, min(table_id) AS table_id, count(*)::int AS count,
        CASE WHEN sum(weight) > p_max_bytes THEN array_agg(weight) END AS weights
      FROM (SELECT j.id, j.tableoid AS table_id, j.ctid AS row_id, CASE WHEN pg_column_compression(j.data) IS NULL THEN coalesce(pg_column_size(j.data), 0)
    ELSE greatest(coalesce(pg_column_size(j.data), 0), least(coalesce(pg_column_size(j.data), 0), 10486) * 100) END + CASE WHEN pg_column_compression(j.output) IS NULL THEN coalesce(pg_column_size(j.output), 0)
    ELSE greatest(coalesce(pg_column_size(j.output), 0), least(coalesce(pg_column_size(j.output), 0), 10486) * 100) END AS weight FROM job j WHERE j.name = p_queue AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now() AND NOT EXISTS (SELECT FROM queue q WHERE q.name = p_queue AND q.paused_on IS NOT NULL) AND NOT (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = p_queue), '{}')
    FROM leasewire_config c WHERE c.is_only_row) @? '$ ? (@.concurrencyLimit > 0 || @.rateStarts > 0 || @.fair == true || @.groupLimit > 0 || @.groupOverrides.* > 0)'
    ORDER BY j.priority DESC, j.created_on LIMIT cardinality(p_slots) FOR UPDATE OF j SKIP LOCKED) locked
    ), fitting AS (
      SELECT CASE WHEN weights IS NULL THEN row_ids ELSE row_ids[:(
        SELECT count(*) FILTER (WHERE bytes_before < p_max_bytes)
        FROM (SELECT sum(weight) OVER (ROWS UNBOUNDED PRECEDING) - weight AS bytes_before FROM unnest(weights) weight) running
      )] END AS row_ids
      FROM ready
    ), claimed AS (
      UPDATE job j SET 
        state = 'active',
        started_on = now(),
        retry_count = j.retry_count + (j.started_on IS NOT NULL)::int,
        -- From here on, no timer of pg-boss's touches the job.
        expire_seconds = 2147483647, heartbeat_seconds = NULL, keep_until = '3000-01-01Z'::timestamptz,
        heartbeat_on = CASE WHEN (j.data -> '$leasewire' ? 'lease') IS TRUE THEN now() + (least(coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,lease,leaseMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,lease,leaseMs}')::numeric, 6), 1000), 3153600000000)::float8 END, p_lease_ms), nullif(coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,lease,timeoutMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,lease,timeoutMs}')::numeric, 6), 0), 3153600000000)::float8 END, p_timeout_ms), 0))) * interval '1 millisecond'
          ELSE (SELECT now() + (least(p_lease_ms, nullif(p_timeout_ms, 0))) * interval '1 millisecond') END,
        -- For most jobs this builds no JSON.
        output = CASE WHEN j.output IS NULL AND NOT (j.data -> '$leasewire' ? 'lease') IS TRUE THEN p_grants[CASE WHEN cardinality(p_grants) = 1 THEN 1 ELSE p_slots[array_position((SELECT row_ids FROM ready), j.ctid)] END]
          ELSE CASE WHEN j.output -> '$leasewire' = '1' THEN j.output ELSE '{}' END
            || p_grants[CASE WHEN cardinality(p_grants) = 1 THEN 1 ELSE p_slots[array_position((SELECT row_ids FROM ready), j.ctid)] END] || jsonb_build_object('leaseMs', coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,lease,leaseMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,lease,leaseMs}')::numeric, 6), 1000), 3153600000000)::float8 END, p_lease_ms), 'timeoutMs', coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,lease,timeoutMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,lease,timeoutMs}')::numeric, 6), 0), 3153600000000)::float8 END, p_timeout_ms)) END
      WHERE j.ctid = ANY((SELECT row_ids FROM fitting)::tid[]) AND j.tableoid = (SELECT table_id FROM ready)
      RETURNING j.id, j.retry_count, j.retry_limit, j.data::text, CASE WHEN (j.data -> '$leasewire' ? 'lease') IS TRUE OR j.output ? 'checkpoint'
        THEN json_build_object(
          'leaseMs', j.output -> 'leaseMs', 'timeoutMs', j.output -> 'timeoutMs', 'checkpoint', j.output -> 'checkpoint') END
    )
    SELECT * FROM claimed
    UNION ALL
    SELECT NULL, NULL, NULL, array_to_string(ids, ','),
    CASE WHEN count < cardinality(p_slots) THEN json_build_object('nextDueMs', (extract(epoch FROM least((SELECT j.start_after FROM job j
    WHERE j.name = p_queue AND j.state = 'created' AND NOT j.blocked AND j.start_after > now() AND j.start_after < 'infinity'
    ORDER BY j.start_after LIMIT 1), (SELECT j.start_after FROM job j
    WHERE j.name = p_queue AND j.state = 'retry' AND NOT j.blocked AND j.start_after > now() AND j.start_after < 'infinity'
    ORDER BY j.start_after LIMIT 1)) - clock_timestamp()) * 1000)::float8) END FROM ready;  END $_$;

CREATE FUNCTION leasewire.leasewire_claim_limited_jobs_5402bf26(p_queue text, p_grants jsonb[], p_slots integer[], p_lease_ms double precision, p_timeout_ms double precision, p_max_bytes integer) RETURNS TABLE(id uuid, retry_count integer, retry_limit integer, data text, more json)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE v_settings jsonb; v_room int; v_rate_room int; v_count int; v_rows tid[]; v_ids uuid[]; v_table oid;
      v_has_more boolean := false; v_is_filing boolean; v_served text[]; v_cleaned text[];
    BEGIN 
      PERFORM pg_advisory_xact_lock(hashtextextended('leasewire ' || current_schema() || ' ' || 'queue ' || p_queue, 0));
      
  v_settings := (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = p_queue), '{}')
    FROM leasewire_config c WHERE c.is_only_row);
  IF nullif((v_settings ->> 'rateStarts')::int, 0) IS NOT NULL THEN v_rate_room := nullif((v_settings ->> 'rateStarts')::int, 0) - coalesce((SELECT s.total_before + s.count FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" ORDER BY s.at DESC LIMIT 1) - (SELECT s.total_before FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" AND s.at > now() - (coalesce((v_settings ->> 'rateIntervalMs')::float8, 1000)) * interval '1 millisecond' ORDER BY s.at LIMIT 1), 0); END IF;
  IF nullif((v_settings ->> 'concurrencyLimit')::int, 0) IS NOT NULL THEN v_room := nullif((v_settings ->> 'concurrencyLimit')::int, 0) - ((SELECT count(*) FROM (
    SELECT FROM job j WHERE j.name = p_queue AND j.state = 'active' AND true ORDER BY j.blocked, j.start_after) running) + (SELECT count(*) FROM leasewire_stopping s WHERE s.queue = p_queue AND s.until > now() AND true)); END IF;
  v_room := CASE WHEN EXISTS (SELECT FROM queue q WHERE q.name = p_queue AND q.paused_on IS NOT NULL) THEN 0 ELSE least(v_room, v_rate_room) END;
  v_count := least(v_room, cardinality(p_slots));
      IF v_count > 0 THEN
        IF v_settings @? '$ ? (@.fair == true || @.groupLimit > 0 || @.groupOverrides.* > 0)' THEN 
  v_is_filing := (SELECT count FROM leasewire_refile_jobs_b5b4eec4(p_queue)) = 500;
  WITH chosen AS MATERIALIZED (
    SELECT c.*, found.*, row_number() OVER () AS place FROM (
      SELECT * FROM leasewire_choose_in_turns_7228dfe5(p_queue, v_settings, v_count) WHERE v_settings -> 'fair' = 'true'
      UNION ALL
      SELECT * FROM leasewire_choose_in_order_afb6b30f(p_queue, v_settings, v_count) WHERE (v_settings -> 'fair' = 'true') IS NOT TRUE
    ) c LEFT JOIN LATERAL (
    SELECT j.tableoid AS table_id, j.ctid AS row_id, j.state = 'retry' AND j.pending_dependencies < 0 AS is_filed FROM job j WHERE j.name = p_queue AND j.id >= c.job_id AND j.id <= c.job_id ORDER BY j.id LIMIT 1 ) found ON true
  ), ready AS MATERIALIZED (
      SELECT array_agg(row_id) AS row_ids, array_agg(id) AS ids, min(table_id) AS table_id, count(*)::int AS count,
        CASE WHEN sum(weight) > p_max_bytes THEN array_agg(weight) END AS weights
      FROM (
    SELECT locked.* FROM (
      SELECT *, row_number() OVER (PARTITION BY job_id ORDER BY place) AS repeat FROM chosen WHERE is_filed ORDER BY place OFFSET 0) i,
    LATERAL (SELECT j.id, j.tableoid AS table_id, j.ctid AS row_id, CASE WHEN pg_column_compression(j.data) IS NULL THEN coalesce(pg_column_size(j.data), 0)
    ELSE greatest(coalesce(pg_column_size(j.data), 0), least(coalesce(pg_column_size(j.data), 0), 10486) * 100) END + CASE WHEN pg_column_compression(j.output) IS NULL THEN coalesce(pg_column_size(j.output), 0)
    ELSE greatest(coalesce(pg_column_size(j.output), 0), least(coalesce(pg_column_size(j.output), 0), 10486) * 100) END AS weight FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id AND i.repeat = 1 FOR UPDATE OF j SKIP LOCKED) locked) locked
    ), fitting AS (
      SELECT CASE WHEN weights IS NULL THEN row_ids ELSE row_ids[:(
        SELECT count(*) FILTER (WHERE bytes_before < p_max_bytes)
        FROM (SELECT sum(weight) OVER (ROWS UNBOUNDED PRECEDING) - weight AS bytes_before FROM unnest(weights) weight) running
      )] END AS row_ids
      FROM ready
    ),
  taken AS MATERIALIZED (SELECT * FROM chosen WHERE row_id IN (SELECT unnest(row_ids) FROM fitting) IS TRUE),
  stale AS MATERIALIZED (
    SELECT f.* FROM (SELECT DISTINCT group_name FROM chosen WHERE is_filed IS NOT TRUE) g,
    LATERAL (SELECT f.ctid AS entry_id, f.group_name, f.job_id FROM leasewire_filed f WHERE (f.queue, f.group_name) = (p_queue COLLATE "C", g.group_name COLLATE "C")
    ORDER BY f.rank, f.created_on, f.position LIMIT 500) f
    WHERE (SELECT is_filed FROM LATERAL (
    SELECT j.state = 'retry' AND j.pending_dependencies < 0 AS is_filed FROM job j WHERE j.name = p_queue AND j.id >= f.job_id AND j.id <= f.job_id ORDER BY j.id LIMIT 1 ) found) IS NOT TRUE LIMIT 2000
  ), removed AS (
    DELETE FROM leasewire_filed WHERE ctid = ANY(ARRAY(SELECT entry_id FROM taken UNION ALL SELECT entry_id FROM stale))
  )
  
  SELECT fitting.row_ids, ready.ids[:cardinality(fitting.row_ids)], ready.table_id, ready.count = v_count OR ready.weights IS NOT NULL OR v_is_filing OR EXISTS (TABLE stale) OR ready.count > 0 AND ready.count < (SELECT count(*) FROM chosen),
    ARRAY(SELECT group_name FROM taken GROUP BY group_name ORDER BY max(place)), ARRAY(SELECT DISTINCT group_name FROM stale)
  INTO v_rows, v_ids, v_table, v_has_more, v_served, v_cleaned FROM ready, fitting;
  IF v_served <> '{}' THEN PERFORM leasewire_refresh_groups_e444934b(p_queue, v_served, true); END IF;
  IF v_cleaned <> '{}' THEN PERFORM leasewire_refresh_groups_e444934b(p_queue, v_cleaned, false); END IF; ELSE 
  WITH ready AS MATERIALIZED (
      SELECT array_agg(row_id) AS row_ids, array_agg(id) AS ids, min(table_id) AS table_id, count(*)::int AS count,
        CASE WHEN sum(weight) > p_max_bytes THEN array_agg(weight) END AS weights
      FROM (SELECT j.id, j.tableoid AS table_id, j.ctid AS row_id, CASE WHEN pg_column_compression(j.data) IS NULL THEN coalesce(pg_column_size(j.data), 0)
    ELSE greatest(coalesce(pg_column_size(j.data), 0), least(coalesce(pg_column_size(j.data), 0), 10486) * 100) END + CASE WHEN pg_column_compression(j.output) IS NULL THEN coalesce(pg_column_size(j.output), 0)
    ELSE greatest(coalesce(pg_column_size(j.output), 0), least(coalesce(pg_column_size(j.output), 0), 10486) * 100) END AS weight FROM job j WHERE j.name = p_queue AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now() AND true
    ORDER BY j.priority DESC, j.created_on LIMIT v_count FOR UPDATE OF j SKIP LOCKED) locked
    ), fitting AS (
      SELECT CASE WHEN weights IS NULL THEN row_ids ELSE row_ids[:(
        SELECT count(*) FILTER (WHERE bytes_before < p_max_bytes)
        FROM (SELECT sum(weight) OVER (ROWS UNBOUNDED PRECEDING) - weight AS bytes_before FROM unnest(weights) weight) running
      )] END AS row_ids
      FROM ready
    )
  
  SELECT fitting.row_ids, ready.ids[:cardinality(fitting.row_ids)], ready.table_id, ready.count = v_count OR ready.weights IS NOT NULL INTO v_rows, v_ids, v_table, v_has_more FROM ready, fitting; END IF;
        IF v_rate_room IS NOT NULL AND coalesce(cardinality(v_rows), 0) > 0 THEN 
  INSERT INTO leasewire_start SELECT p_queue, clock_timestamp(), coalesce((SELECT s.total_before + s.count FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" ORDER BY s.at DESC LIMIT 1), 0), cardinality(v_rows);
  DELETE FROM leasewire_start WHERE ctid = ANY(ARRAY(SELECT s.ctid FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" AND s.at <= now() - (coalesce((v_settings ->> 'rateIntervalMs')::float8, 1000)) * interval '1 millisecond' LIMIT 1000)); END IF;
      END IF;
    RETURN QUERY 
    WITH ready AS (SELECT v_rows AS row_ids, v_table AS table_id), fitting AS (TABLE ready),
    claimed AS (
      UPDATE job j SET blocked = false, pending_dependencies = 0,
        state = 'active',
        started_on = now(),
        retry_count = j.retry_count + (j.started_on IS NOT NULL)::int,
        -- From here on, no timer of pg-boss's touches the job.
        expire_seconds = 2147483647, heartbeat_seconds = NULL, keep_until = '3000-01-01Z'::timestamptz,
        heartbeat_on = CASE WHEN (j.data -> '$leasewire' ? 'lease') IS TRUE THEN now() + (least(coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,lease,leaseMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,lease,leaseMs}')::numeric, 6), 1000), 3153600000000)::float8 END, p_lease_ms), nullif(coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,lease,timeoutMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,lease,timeoutMs}')::numeric, 6), 0), 3153600000000)::float8 END, p_timeout_ms), 0))) * interval '1 millisecond'
          ELSE (SELECT now() + (least(p_lease_ms, nullif(p_timeout_ms, 0))) * interval '1 millisecond') END,
        -- For most jobs this builds no JSON.
        output = CASE WHEN j.output IS NULL AND NOT (j.data -> '$leasewire' ? 'lease') IS TRUE THEN p_grants[CASE WHEN cardinality(p_grants) = 1 THEN 1 ELSE p_slots[array_position((SELECT row_ids FROM ready), j.ctid)] END]
          ELSE CASE WHEN j.output -> '$leasewire' = '1' THEN j.output ELSE '{}' END
            || p_grants[CASE WHEN cardinality(p_grants) = 1 THEN 1 ELSE p_slots[array_position((SELECT row_ids FROM ready), j.ctid)] END] || jsonb_build_object('leaseMs', coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,lease,leaseMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,lease,leaseMs}')::numeric, 6), 1000), 3153600000000)::float8 END, p_lease_ms), 'timeoutMs', coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,lease,timeoutMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,lease,timeoutMs}')::numeric, 6), 0), 3153600000000)::float8 END, p_timeout_ms)) END
      WHERE j.ctid = ANY((SELECT row_ids FROM fitting)::tid[]) AND j.tableoid = (SELECT table_id FROM ready)
      RETURNING j.id, j.retry_count, j.retry_limit, j.data::text, CASE WHEN (j.data -> '$leasewire' ? 'lease') IS TRUE OR j.output ? 'checkpoint'
        THEN json_build_object(
          'leaseMs', j.output -> 'leaseMs', 'timeoutMs', j.output -> 'timeoutMs', 'checkpoint', j.output -> 'checkpoint') END
    )
    SELECT * FROM claimed
    UNION ALL
    SELECT NULL, NULL, NULL, array_to_string(v_ids, ','),
    CASE WHEN NOT v_has_more OR (coalesce(cardinality(v_rows), 0) >= v_room) IS TRUE THEN json_build_object('nextDueMs', (extract(epoch FROM CASE WHEN coalesce(cardinality(v_rows), 0) >= v_rate_room THEN (SELECT s.at + (coalesce((v_settings ->> 'rateIntervalMs')::float8, 1000)) * interval '1 millisecond' FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" AND s.at > now() - (coalesce((v_settings ->> 'rateIntervalMs')::float8, 1000)) * interval '1 millisecond' ORDER BY s.at LIMIT 1) ELSE least((SELECT j.start_after FROM job j
    WHERE j.name = p_queue AND j.state = 'created' AND NOT j.blocked AND j.start_after > now() AND j.start_after < 'infinity'
    ORDER BY j.start_after LIMIT 1), (SELECT j.start_after FROM job j
    WHERE j.name = p_queue AND j.state = 'retry' AND NOT j.blocked AND j.start_after > now() AND j.start_after < 'infinity'
    ORDER BY j.start_after LIMIT 1)) END - clock_timestamp()) * 1000)::float8) END;  END $_$;

CREATE FUNCTION leasewire.leasewire_confirm_stops_d1714b8e(p_queues text[], p_ids uuid[], p_nonces text[]) RETURNS TABLE(queue text)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH stopped AS (
      DELETE FROM leasewire_stopping WHERE ctid = ANY(ARRAY(
        SELECT (SELECT s.ctid FROM leasewire_stopping s WHERE (s.queue, s.job_id, s.nonce) = (l.queue, l.id, l.nonce))
        FROM unnest(p_queues, p_ids, p_nonces) l(queue, id, nonce)))
      RETURNING queue, key
    ), noticed AS (INSERT INTO leasewire_notice (queue, key) SELECT * FROM stopped WHERE key IS NOT NULL)
    SELECT DISTINCT queue FROM stopped;  END $$;

CREATE FUNCTION leasewire.leasewire_count_any_70a9c974(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, matches integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.created_on >= coalesce((SELECT (p_filter ->> 'createdAfter')::timestamptz), '-infinity')
          AND j.created_on < coalesce((SELECT (p_filter ->> 'createdBefore')::timestamptz), 'infinity') ORDER BY j.created_on DESC)) found LIMIT p_limit) some_rows;  END $_$;

CREATE FUNCTION leasewire.leasewire_count_blocked_1984692a(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, matches integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'blocked' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = true AND j.start_after <= now() ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows;  END $_$;

CREATE FUNCTION leasewire.leasewire_count_cancelled_0286690e(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, matches integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'cancelled' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM leasewire_cancelled c, LATERAL (
    SELECT j.* FROM job j WHERE j.name = c.queue AND j.id >= c.id AND j.id <= c.id ORDER BY j.id LIMIT 1 ) j WHERE c.queue = q.name ORDER BY c.cancelled_at DESC)) found LIMIT p_limit) some_rows;  END $_$;

CREATE FUNCTION leasewire.leasewire_count_dead_ec14c81e(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, matches integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'dead' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'failed' AND j.blocked = false AND true ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows;  END $_$;

CREATE FUNCTION leasewire.leasewire_count_queues_18fcd9a4(p_queues text[], p_limit bigint) RETURNS TABLE(name text, counts jsonb, "oldestReadyMs" double precision)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT each.name, jsonb_build_object('scheduled', (SELECT count(*) FROM (SELECT found.* FROM (SELECT each.name) q, LATERAL ((SELECT  FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = false AND j.start_after > now() ORDER BY j.start_after DESC) UNION ALL (SELECT  FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = true AND j.start_after > now() ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows), 'retrying', (SELECT count(*) FROM (SELECT found.* FROM (SELECT each.name) q, LATERAL ((SELECT  FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = false AND j.start_after > now() ORDER BY j.start_after DESC) UNION ALL (SELECT  FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = true AND j.start_after > now() ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows), 'blocked', (SELECT count(*) FROM (SELECT found.* FROM (SELECT each.name) q, LATERAL ((SELECT  FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = true AND j.start_after <= now() ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows), 'ready', (SELECT count(*) FROM (SELECT found.* FROM (SELECT each.name) q, LATERAL ((SELECT  FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = false AND j.start_after <= now() ORDER BY j.start_after DESC) UNION ALL (SELECT  FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = false AND j.start_after <= now() ORDER BY j.start_after DESC) UNION ALL (SELECT  FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = true AND j.start_after <= now() ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows), 'running', (SELECT count(*) FROM (SELECT found.* FROM (SELECT each.name) q, LATERAL ((SELECT  FROM job j WHERE j.name = q.name AND j.state = 'active' AND j.blocked = false AND true ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows), 'dead', (SELECT count(*) FROM (SELECT found.* FROM (SELECT each.name) q, LATERAL ((SELECT  FROM job j WHERE j.name = q.name AND j.state = 'failed' AND j.blocked = false AND true ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows)) || (
        SELECT jsonb_build_object('finished', count(*), 'succeeded', count(*) FILTER (WHERE state = 'completed'),
          'cancelled', count(*) FILTER (WHERE state = 'cancelled'))
        FROM (SELECT found.* FROM (SELECT each.name) q, LATERAL ((SELECT j.state FROM job j WHERE j.name = q.name AND j.completed_on IS NOT NULL ORDER BY j.completed_on DESC)) found LIMIT p_limit) some_rows),
      (SELECT (extract(epoch FROM now() - least((SELECT j.start_after FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = false AND j.start_after <= now() ORDER BY j.start_after LIMIT 1), (SELECT j.start_after FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = false AND j.start_after <= now() ORDER BY j.start_after LIMIT 1), (SELECT j.start_after FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = true AND j.start_after <= now() ORDER BY j.start_after LIMIT 1))) * 1000)::float8 FROM (SELECT each.name) q)
    FROM unnest(p_queues) each(name);  END $$;

CREATE FUNCTION leasewire.leasewire_count_ready_8ca0e81e(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, matches integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'ready' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = false AND j.start_after <= now() ORDER BY j.start_after DESC) UNION ALL (SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'ready' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = false AND j.start_after <= now() ORDER BY j.start_after DESC) UNION ALL (SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'ready' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = true AND j.start_after <= now() ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows;  END $_$;

CREATE FUNCTION leasewire.leasewire_count_retrying_7f97982b(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, matches integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'retrying' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = false AND j.start_after > now() ORDER BY j.start_after DESC) UNION ALL (SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'retrying' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = true AND j.start_after > now() ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows;  END $_$;

CREATE FUNCTION leasewire.leasewire_count_running_fb6425f9(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, matches integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'running' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'active' AND j.blocked = false AND true ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows;  END $_$;

CREATE FUNCTION leasewire.leasewire_count_scheduled_2dddf51f(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, matches integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'scheduled' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = false AND j.start_after > now() ORDER BY j.start_after DESC) UNION ALL (SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'scheduled' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = true AND j.start_after > now() ORDER BY j.start_after DESC)) found LIMIT p_limit) some_rows;  END $_$;

CREATE FUNCTION leasewire.leasewire_count_succeeded_dea5c590(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, matches integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT count(*)::int, count(*) FILTER (WHERE is_match)::int
      FROM (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'succeeded' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.completed_on IS NOT NULL AND (j.state = 'completed') IS TRUE ORDER BY j.completed_on DESC)) found LIMIT p_limit) some_rows;  END $_$;

CREATE FUNCTION leasewire.leasewire_delete_acked_jobs_5b594159(p_ids uuid[], p_queues text[], p_ids_by_queue text[], p_nonces jsonb, p_details jsonb) RETURNS TABLE(indexes text, results json, has_notices boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH written AS (DELETE FROM job j WHERE j.ctid = ANY(CASE WHEN (SELECT current_setting('server_version_num')::int >= 170000)
    THEN ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), LATERAL (
      SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id = ANY(coalesce(q.ids::uuid[], p_ids)) ORDER BY j.id) found)
    ELSE ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), unnest(coalesce(q.ids::uuid[], p_ids)) i(id), LATERAL (
    SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id >= i.id AND j.id <= i.id ORDER BY j.id LIMIT 1 ) found) END)
  AND (j.state = 'active' AND j.id = p_ids[(width_bucket(j.id, p_ids) - 1) + 1]) IS TRUE
  AND j.output ->> 'nonce' = coalesce(p_nonces ->> (width_bucket(j.id, p_ids) - 1), p_nonces ->> 0) AND true RETURNING (width_bucket(j.id, p_ids) - 1) AS index,least(32767, floor(738.6598609351493::float8 * ln(1 + 1000 * greatest(0, date_part('epoch', j.started_on - j.start_after)))))::int * 32768 + least(32767, floor(738.6598609351493::float8 * ln(1 + 1000 * greatest(0, date_part('epoch', now() - j.started_on)))))::int AS "result_times",left(j.data #>> '{$leasewire,type}', 1024) AS "result_type",CASE WHEN coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span') <> '' THEN jsonb_build_object(
    'span', coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span'), 'now', (extract(epoch FROM now()) * 1000)::float8, 'nonce', j.output -> 'nonce',
    'worker', j.output -> 'worker', 'attempt', j.retry_count + 1, 'dueAt', (extract(epoch FROM j.start_after) * 1000)::float8, 'startedAt', (extract(epoch FROM j.started_on) * 1000)::float8) END AS "result_trace",CASE WHEN j.data -> '$leasewire' ? 'webhookUrl' THEN jsonb_build_object(
    'url', j.data -> '$leasewire' ->> 'webhookUrl', 'state', 'succeeded', 'id', j.id, 'queue', j.name,
    'type', j.data -> '$leasewire' -> 'type', 'metadata', j.data -> '$leasewire' -> 'metadata',
    'attempt', CASE WHEN j.started_on IS NULL THEN 0 ELSE j.retry_count + 1 END, 'result', nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') -> 'result',
    'error', NULL, 'finishedAt', (extract(epoch FROM now()) * 1000)::float8) END AS webhook_call,j.name AS notice_queue, CASE WHEN true THEN j.singleton_key END AS notice_key,
    CASE WHEN true AND (j.deletion_seconds < 0 OR j.pending_dependencies > 0) THEN j.id END AS notice_job_id,CASE WHEN j.deletion_seconds < 0 THEN jsonb_populate_record(j, jsonb_build_object('state', 'completed', 'completed_on', now(),
      'heartbeat_on', NULL, 'deletion_seconds', -1, 'output', coalesce(j.output || nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null'), j.output))) END AS kept_row),webhook_jobs AS (
    INSERT INTO job (id, name, retry_limit, deletion_seconds, keep_until, policy, data)
    SELECT leasewire_uuid_v7(), q.name, q.retry_limit, q.deletion_seconds, '3000-01-01Z'::timestamptz, 'standard',
      jsonb_build_object('$leasewire', jsonb_build_object('v', 1, 'type', 'webhook', 'json', webhook_call::text,
        'metadata', jsonb_build_object('job_id', webhook_call -> 'id'), 'lease', '{"leaseMs": 45000, "timeoutMs": 0}'::jsonb))
    FROM written, queue q WHERE webhook_call IS NOT NULL AND q.name = '__webhooks'
    RETURNING leasewire_wake(name)),noticed AS (
    INSERT INTO leasewire_notice (queue, key, job_id) SELECT notice_queue, notice_key, notice_job_id FROM written
    WHERE notice_key IS NOT NULL OR notice_job_id IS NOT NULL RETURNING id),kept AS (INSERT INTO job SELECT (kept_row).* FROM written WHERE (kept_row).id IS NOT NULL)
      SELECT string_agg(index::text, ','), json_build_object('times', json_agg("result_times"),'type', json_agg("result_type"),'trace', json_agg("result_trace")), EXISTS (TABLE noticed)
      FROM written;  END $_$;

CREATE FUNCTION leasewire.leasewire_delete_jobs_2951d427(p_queues text[], p_ids uuid[], p_as_of timestamp with time zone, p_retention_seconds jsonb) RETURNS TABLE(queue text, id uuid, nonce text, type text, trace jsonb, is_changed boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH wanted AS MATERIALIZED (
        SELECT k.queue, k.id, found.* FROM unnest(p_queues, p_ids) k(queue, id),
        LATERAL (
    SELECT j.tableoid AS table_id, j.ctid AS row_id, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END IN ('scheduled','retrying','blocked','ready','succeeded','dead','cancelled') AND coalesce(j.completed_on, j.created_on) <= p_as_of AS applies,
          CASE WHEN j.state = 'active' THEN j.output ->> 'nonce' END AS nonce, left(j.data #>> '{$leasewire,type}', 1024) AS type, CASE WHEN coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span') <> '' THEN jsonb_build_object(
    'span', coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span'), 'now', (extract(epoch FROM now()) * 1000)::float8, 'nonce', CASE WHEN j.state = 'active' THEN j.output ->> 'nonce' END,
    'worker', j.output -> 'worker', 'attempt', j.retry_count + 1, 'dueAt', (extract(epoch FROM j.start_after) * 1000)::float8, 'startedAt', (extract(epoch FROM j.started_on) * 1000)::float8) END AS trace FROM job j WHERE j.name = k.queue AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found
        WHERE found.applies
      ), locked AS MATERIALIZED (
        SELECT i.* FROM wanted i, LATERAL (SELECT FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR UPDATE OF j SKIP LOCKED) held
      ), changed AS (DELETE FROM job j USING locked i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id RETURNING j.name, j.id, j.name AS notice_queue, CASE WHEN true THEN j.singleton_key END AS notice_key,
    CASE WHEN true AND (j.deletion_seconds < 0 OR j.pending_dependencies > 0) THEN j.id END AS notice_job_id), forgotten AS (
  DELETE FROM leasewire_cancelled c USING changed WHERE (c.queue, c.id) = (changed.name, changed.id)), noticed AS (
    INSERT INTO leasewire_notice (queue, key, job_id) SELECT notice_queue, notice_key, notice_job_id FROM changed
    WHERE notice_key IS NOT NULL OR notice_job_id IS NOT NULL RETURNING id)
      SELECT queue, id, nonce, type, trace, (queue, id) IN (SELECT name, id FROM changed) FROM wanted;  END $_$;

CREATE FUNCTION leasewire.leasewire_fail_leases_0950971b(p_ids uuid[], p_queues text[], p_ids_by_queue text[], p_nonces jsonb, p_details jsonb) RETURNS TABLE(indexes text, results json, has_notices boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH written AS (UPDATE job j SET heartbeat_on = NULL, (state, start_after, blocked, completed_on, deletion_seconds, output) = (
    SELECT CASE WHEN retry_at IS NULL THEN 'failed' ELSE 'retry' END::job_state,
      coalesce(retry_at, j.start_after),
      (retry_at > now() + interval '1 minute') IS TRUE,
      CASE WHEN retry_at IS NULL THEN now() END,
      -- 0 tells pg-boss never to delete the job, and so does the negative number of a parent.
      CASE WHEN retry_at IS NULL THEN least(j.deletion_seconds, 0) ELSE j.deletion_seconds END,
      j.output - '{nonce,worker}'::text[] || jsonb_build_object('failures', jsonb_path_query_array(
        coalesce(j.output -> 'failures', '[]') || jsonb_build_object(
          'attempt', j.retry_count + 1, 'nonce', j.output -> 'nonce', 'worker', j.output -> 'worker',
          'dueAt', (extract(epoch FROM j.start_after) * 1000)::float8, 'startedAt', (extract(epoch FROM j.started_on) * 1000)::float8, 'failedAt', (extract(epoch FROM now()) * 1000)::float8, 'retryAt', (extract(epoch FROM retry_at) * 1000)::float8,
          'cause', detail -> 'cause', 'error', detail -> 'error'),
        '$[last - 49 to last]'))
    FROM (
      SELECT l.detail, CASE WHEN j.retry_count < j.retry_limit AND (l.detail -> 'permanent' = 'true') IS NOT TRUE
        THEN now() + (coalesce((l.detail ->> 'retryAfterMs')::float8, (
  SELECT least(max_ms, (0.8 + 0.4 * random()) * least(max_ms, initial_ms * exp(least(j.retry_count * ln(multiplier), 100))))
  FROM (
  SELECT
    coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,backoff,initialBackoffMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,backoff,initialBackoffMs}')::numeric, 6), 0), 3153600000000)::float8 END, nullif(j.retry_delay, 0) * 1000.0,
      (l.detail #>> '{backoff,initialBackoffMs}')::float8) AS initial_ms,
    coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,backoff,maxBackoffMs}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,backoff,maxBackoffMs}')::numeric, 6), 0), 3153600000000)::float8 END, j.retry_delay_max * 1000.0,
      (l.detail #>> '{backoff,maxBackoffMs}')::float8) AS max_ms,
    coalesce(CASE WHEN jsonb_typeof(j.data #> '{$leasewire,backoff,multiplier}') = 'number'
    THEN least(greatest(round((j.data #> '{$leasewire,backoff,multiplier}')::numeric, 6), 1), 1000)::float8 END,
      CASE WHEN j.retry_delay > 0 THEN 1 + j.retry_backoff::int END,
      (l.detail #>> '{backoff,multiplier}')::float8) AS multiplier) policy))) * interval '1 millisecond' END AS retry_at
      FROM (SELECT nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') AS detail OFFSET 0) l OFFSET 0
    ) failure) WHERE j.ctid = ANY(CASE WHEN (SELECT current_setting('server_version_num')::int >= 170000)
    THEN ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), LATERAL (
      SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id = ANY(coalesce(q.ids::uuid[], p_ids)) ORDER BY j.id) found)
    ELSE ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), unnest(coalesce(q.ids::uuid[], p_ids)) i(id), LATERAL (
    SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id >= i.id AND j.id <= i.id ORDER BY j.id LIMIT 1 ) found) END)
  AND (j.state = 'active' AND j.id = p_ids[(width_bucket(j.id, p_ids) - 1) + 1]) IS TRUE
  AND j.output ->> 'nonce' = coalesce(p_nonces ->> (width_bucket(j.id, p_ids) - 1), p_nonces ->> 0) AND (j.heartbeat_on <= now() OR (nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') -> 'onlyIfOverdue' = 'true') IS NOT TRUE) RETURNING (width_bucket(j.id, p_ids) - 1) AS index,j.state = 'failed' AS "result_isDead",j.retry_count + 1 AS "result_attempt",left(j.output #>> '{failures,-1,worker}', 1024) AS "result_worker",least(32767, floor(738.6598609351493::float8 * ln(1 + 1000 * greatest(0, date_part('epoch', j.started_on - to_timestamp((j.output #> '{failures,-1,dueAt}')::float8 / 1000))))))::int * 32768 + least(32767, floor(738.6598609351493::float8 * ln(1 + 1000 * greatest(0, date_part('epoch', now() - j.started_on)))))::int AS "result_times",left(j.data #>> '{$leasewire,type}', 1024) AS "result_type",CASE WHEN coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span') <> '' THEN jsonb_build_object(
    'span', coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span'), 'now', (extract(epoch FROM now()) * 1000)::float8, 'nonce', j.output #> '{failures,-1,nonce}',
    'worker', j.output #> '{failures,-1,worker}', 'attempt', j.retry_count + 1, 'dueAt', j.output #> '{failures,-1,dueAt}', 'startedAt', (extract(epoch FROM j.started_on) * 1000)::float8) END AS "result_trace",CASE WHEN j.state = 'failed' THEN CASE WHEN j.data -> '$leasewire' ? 'webhookUrl' THEN jsonb_build_object(
    'url', j.data -> '$leasewire' ->> 'webhookUrl', 'state', 'dead', 'id', j.id, 'queue', j.name,
    'type', j.data -> '$leasewire' -> 'type', 'metadata', j.data -> '$leasewire' -> 'metadata',
    'attempt', CASE WHEN j.started_on IS NULL THEN 0 ELSE j.retry_count + 1 END, 'result', NULL,
    'error', j.output #> '{failures,-1,error}', 'finishedAt', (extract(epoch FROM now()) * 1000)::float8) END END AS webhook_call,j.name AS notice_queue, CASE WHEN j.state = 'failed' THEN j.singleton_key END AS notice_key,
    CASE WHEN j.state = 'failed' AND (j.deletion_seconds < 0 OR j.pending_dependencies > 0) THEN j.id END AS notice_job_id,j.name AS stop_queue, j.id AS stop_id, CASE WHEN nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') ->> 'cause' = 'timedOut' THEN j.output #>> '{failures,-1,nonce}' END AS stop_nonce, j.group_id AS stop_group, j.singleton_key AS stop_key,
    CASE WHEN CASE WHEN nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') ->> 'cause' = 'timedOut' THEN j.output #>> '{failures,-1,nonce}' END IS NOT NULL THEN least(coalesce(CASE WHEN jsonb_typeof(j.output -> 'leaseMs') = 'number'
    THEN least(greatest(round((j.output -> 'leaseMs')::numeric, 6), 0), 3153600000000)::float8 END, 0), 10000) END AS stop_ms),webhook_jobs AS (
    INSERT INTO job (id, name, retry_limit, deletion_seconds, keep_until, policy, data)
    SELECT leasewire_uuid_v7(), q.name, q.retry_limit, q.deletion_seconds, '3000-01-01Z'::timestamptz, 'standard',
      jsonb_build_object('$leasewire', jsonb_build_object('v', 1, 'type', 'webhook', 'json', webhook_call::text,
        'metadata', jsonb_build_object('job_id', webhook_call -> 'id'), 'lease', '{"leaseMs": 45000, "timeoutMs": 0}'::jsonb))
    FROM written, queue q WHERE webhook_call IS NOT NULL AND q.name = '__webhooks'
    RETURNING leasewire_wake(name)),noticed AS (
    INSERT INTO leasewire_notice (queue, key, job_id) SELECT notice_queue, notice_key, notice_job_id FROM written
    WHERE notice_key IS NOT NULL OR notice_job_id IS NOT NULL RETURNING id),stops AS (
    INSERT INTO leasewire_stopping SELECT stop_queue, stop_id, stop_nonce, stop_group, stop_key, now() + (stop_ms) * interval '1 millisecond'
    FROM written WHERE stop_nonce IS NOT NULL)
      SELECT string_agg(index::text, ','), json_build_object('isDead', json_agg("result_isDead"),'attempt', json_agg("result_attempt"),'worker', json_agg("result_worker"),'times', json_agg("result_times"),'type', json_agg("result_type"),'trace', json_agg("result_trace")), EXISTS (TABLE noticed)
      FROM written;  END $_$;

CREATE FUNCTION leasewire.leasewire_find_ended_jobs_38ae39a5(p_queues text[], p_ids uuid[]) RETURNS TABLE(index integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT i.position::int - 1 FROM unnest(p_queues, p_ids) WITH ORDINALITY i(queue, id, position)
    LEFT JOIN LATERAL (
    SELECT j.state FROM job j WHERE j.name = i.queue AND j.id >= i.id AND j.id <= i.id ORDER BY j.id LIMIT 1 ) found ON true
    WHERE found.state IS NULL OR found.state > 'active';  END $$;

CREATE FUNCTION leasewire.leasewire_find_jobs_by_id_88a7bd81(p_queues text[], p_filter jsonb, p_ids uuid[]) RETURNS TABLE(queue text, id uuid, state text)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT q.name, i.id, found.state FROM unnest(p_ids) i(id), unnest(p_queues) q(name),
    LATERAL (
    SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END AS state, (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match FROM job j WHERE j.name = q.name AND j.id >= i.id AND j.id <= i.id ORDER BY j.id LIMIT 1 ) found WHERE found.is_match;  END $_$;

CREATE FUNCTION leasewire.leasewire_find_leases_by_nonce_f603a826(p_queue text, p_nonces text[]) RETURNS TABLE(queue text, id uuid, nonce text)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT p_queue, j.id, j.output ->> 'nonce' FROM LATERAL (
    SELECT j.id, j.output, j.started_on, j.heartbeat_on FROM job j
    WHERE j.name = p_queue AND j.state = 'active' AND j.output ->> 'nonce' = ANY(p_nonces) ORDER BY j.blocked, j.start_after) j;  END $$;

CREATE FUNCTION leasewire.leasewire_find_misfiled_queues_d1b8877c() RETURNS TABLE(name text)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT q.name FROM queue q WHERE CASE WHEN (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = q.name), '{}')
    FROM leasewire_config c WHERE c.is_only_row) @? '$ ? (@.fair == true || @.groupLimit > 0 || @.groupOverrides.* > 0)'
      THEN (SELECT true FROM job j WHERE j.name = q.name AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now()
        ORDER BY j.priority DESC, j.created_on LIMIT 1)
      ELSE (SELECT true FROM leasewire_filed f WHERE f.queue = q.name COLLATE "C" ORDER BY f.group_name LIMIT 1) END
    ORDER BY q.name;  END $_$;

CREATE FUNCTION leasewire.leasewire_find_overdue_leases_6f474b32(p_ended_ago_ms double precision[], p_lengths_ms double precision[], p_limit integer) RETURNS TABLE(queue text, id uuid, nonce text, "leaseMs" double precision, "timeoutMs" double precision, "isTimedOut" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT q.name, j.id, j.output ->> 'nonce', terms.*
    FROM queue q, LATERAL (
    SELECT j.id, j.output, j.started_on, j.heartbeat_on FROM job j
    WHERE j.name = q.name AND j.state = 'active' AND j.heartbeat_on <= now() ORDER BY j.blocked, j.start_after) j,
    LATERAL (
      SELECT lease_ms, timeout_ms, timeout_ms > 0 AND j.heartbeat_on >= j.started_on + (timeout_ms) * interval '1 millisecond' AS is_timed_out
      FROM (SELECT coalesce(CASE WHEN jsonb_typeof(j.output -> 'leaseMs') = 'number'
    THEN least(greatest(round((j.output -> 'leaseMs')::numeric, 6), 0), 3153600000000)::float8 END, 0) AS lease_ms, coalesce(CASE WHEN jsonb_typeof(j.output -> 'timeoutMs') = 'number'
    THEN least(greatest(round((j.output -> 'timeoutMs')::numeric, 6), 0), 3153600000000)::float8 END, 0) AS timeout_ms) t
      -- A job that a plain pg-boss worker runs has no nonce, and is pg-boss's to expire.
      WHERE j.output -> '$leasewire' = '1' AND jsonb_typeof(j.output -> 'nonce') = 'string' OFFSET 0
    ) terms
    WHERE NOT EXISTS (
      SELECT FROM unnest(p_ended_ago_ms, p_lengths_ms) outage(ended_ago_ms, length_ms)
      WHERE outage.ended_ago_ms < terms.lease_ms AND outage.length_ms >= terms.lease_ms / 3
        AND (NOT terms.is_timed_out OR j.heartbeat_on <= now() - (outage.ended_ago_ms) * interval '1 millisecond'))
    LIMIT p_limit;  END $_$;

CREATE FUNCTION leasewire.leasewire_find_parents_185a3c0c(p_queues text[], p_ids uuid[]) RETURNS TABLE(queues text[])
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT coalesce((SELECT ARRAY[name] FROM LATERAL (
    SELECT j.name FROM job j WHERE j.name = k.queue AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found), ARRAY(
      SELECT q.name FROM queue q, LATERAL (
    SELECT  FROM job j WHERE j.name = q.name AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found WHERE NOT starts_with(q.name, '__') ORDER BY q.name))
    FROM unnest(p_queues, p_ids) k(queue, id);  END $$;

CREATE FUNCTION leasewire.leasewire_group_dead_jobs_a551ad05(p_queues text[], p_filter jsonb, p_limit integer) RETURNS TABLE(seen integer, groups json)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH dead AS MATERIALIZED (SELECT found.* FROM unnest(p_queues) q(name), LATERAL ((SELECT j.name, j.id, j.completed_on, CASE WHEN (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE THEN regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') END AS error_group FROM job j WHERE j.name = q.name AND j.state = 'failed' AND j.blocked = false AND true ORDER BY j.start_after DESC)) found LIMIT p_limit)
    SELECT (SELECT count(*)::int FROM dead), json_agg(groups) FROM (
      SELECT error_group AS "errorGroup", count(*), (array_agg(DISTINCT name))[:10] AS queues,
        (extract(epoch FROM max(completed_on)) * 1000)::float8 AS "lastDiedAt", max(id::text) AS "sampleJobId"
      FROM dead WHERE error_group IS NOT NULL GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 100) groups;  END $_$;

CREATE FUNCTION leasewire.leasewire_hurry_jobs_4619056f(p_queues text[], p_ids uuid[], p_as_of timestamp with time zone, p_retention_seconds jsonb) RETURNS TABLE(queue text, id uuid, nonce text, type text, trace jsonb, is_changed boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH wanted AS MATERIALIZED (
        SELECT k.queue, k.id, found.* FROM unnest(p_queues, p_ids) k(queue, id),
        LATERAL (
    SELECT j.tableoid AS table_id, j.ctid AS row_id, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END IN ('scheduled','retrying') AND coalesce(j.completed_on, j.created_on) <= p_as_of AS applies,
          CASE WHEN j.state = 'active' THEN j.output ->> 'nonce' END AS nonce, left(j.data #>> '{$leasewire,type}', 1024) AS type, CASE WHEN coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span') <> '' THEN jsonb_build_object(
    'span', coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span'), 'now', (extract(epoch FROM now()) * 1000)::float8, 'nonce', CASE WHEN j.state = 'active' THEN j.output ->> 'nonce' END,
    'worker', j.output -> 'worker', 'attempt', j.retry_count + 1, 'dueAt', (extract(epoch FROM j.start_after) * 1000)::float8, 'startedAt', (extract(epoch FROM j.started_on) * 1000)::float8) END AS trace FROM job j WHERE j.name = k.queue AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found
        WHERE found.applies
      ), locked AS MATERIALIZED (
        SELECT i.* FROM wanted i, LATERAL (SELECT FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR UPDATE OF j SKIP LOCKED) held
      ), changed AS (UPDATE job j SET start_after = now(), blocked = j.pending_dependencies > 0 FROM locked i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id
   RETURNING j.name, j.id)
      SELECT queue, id, nonce, type, trace, (queue, id) IN (SELECT name, id FROM changed) FROM wanted;  END $_$;

CREATE FUNCTION leasewire.leasewire_insert_flow_jobs_437006f5(p_ids uuid[], p_queues text[], p_priorities integer[], p_retry_limits integer[], p_deletion_seconds integer[], p_delays_ms double precision[], p_run_ats timestamp with time zone[], p_has_later boolean, p_data jsonb, p_parents jsonb) RETURNS TABLE(inserted json)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE v_keys json; v_parent_queues text[]; v_parent_ids uuid[]; v_found int; v_are_marked boolean;
    BEGIN 
      WITH inserted AS (
        INSERT INTO job (id,name,priority,retry_limit,deletion_seconds,data,start_after,blocked,created_on,keep_until,policy,group_id,singleton_key,pending_dependencies) SELECT i.id,coalesce(i.queue, p_queues[1]),coalesce(i.priority, p_priorities[1]),coalesce(i.retry_limit, p_retry_limits[1]),coalesce(i.deletion_seconds, p_deletion_seconds[1]),i.data,CASE WHEN p_has_later THEN greatest(coalesce(i.run_at, p_run_ats[1]), now() + (coalesce(i.delay_ms, p_delays_ms[1])) * interval '1 millisecond') ELSE now() END,i.data -> '$leasewire' ?| '{orderingKey,dependsOn}' OR p_has_later AND greatest(coalesce(i.run_at, p_run_ats[1]), now() + (coalesce(i.delay_ms, p_delays_ms[1])) * interval '1 millisecond') > now() + interval '1 minute',CASE WHEN true THEN now() + (i.position - 1) * interval '1 microsecond' ELSE now() END,'3000-01-01Z'::timestamptz,'standard',i.data #>> '{$leasewire,group}',i.data #>> '{$leasewire,orderingKey}',(i.data -> '$leasewire' ?| '{orderingKey,dependsOn}')::int
    FROM (
      SELECT unnest(p_ids) AS id, unnest(p_queues) AS queue, unnest(p_priorities) AS priority,
        unnest(p_retry_limits) AS retry_limit, unnest(p_deletion_seconds) AS deletion_seconds,
        unnest(p_delays_ms) AS delay_ms, unnest(p_run_ats) AS run_at, jsonb_array_elements(p_data) AS data,
        generate_series(1, cardinality(p_ids)) AS position
    ) i
    ON CONFLICT DO NOTHING
        RETURNING id, name, created_on, singleton_key
      ), noticed AS (
        INSERT INTO leasewire_notice (queue, key) SELECT DISTINCT name, singleton_key FROM inserted WHERE singleton_key IS NOT NULL
      ), linked AS (
        -- A job's created_on is a microsecond later for each place in the batch.
        INSERT INTO leasewire_dependency (child_queue, child_id, child_created_on, position, parent_queue, parent_id)
        SELECT name, id, created_on, position, parent ->> 'queue', (parent ->> 'id')::uuid
        FROM inserted, jsonb_array_elements(p_parents -> (extract(epoch FROM created_on - now()) * 1000000)::int)
          WITH ORDINALITY p(parent, position)
        RETURNING parent_queue, parent_id
      )
      SELECT (SELECT CASE WHEN count(*) < cardinality(p_ids) THEN (SELECT coalesce(json_agg(id || name), '[]') FROM inserted) END FROM inserted), array_agg(parent_queue), array_agg(parent_id)
      INTO v_keys, v_parent_queues, v_parent_ids FROM (SELECT DISTINCT * FROM linked) parents;
      
  WHILE v_parent_ids IS NOT NULL LOOP
    UPDATE job j SET deletion_seconds = -CASE WHEN j.deletion_seconds > 0 THEN j.deletion_seconds
      ELSE coalesce((SELECT nullif(q.deletion_seconds, 0) FROM queue q WHERE q.name = j.name AND j.state = 'failed'), 2147483647) END
    WHERE j.ctid = ANY(ARRAY(SELECT found.ctid FROM unnest(v_parent_queues, v_parent_ids) p(queue, id), LATERAL (
    SELECT j.ctid FROM job j WHERE j.name = p.queue AND j.id >= p.id AND j.id <= p.id ORDER BY j.id LIMIT 1 ) found))
      AND NOT j.deletion_seconds < 0 AND (j.name, j.id) IN (SELECT * FROM unnest(v_parent_queues, v_parent_ids) p(queue, id) OFFSET 0) IS TRUE;
    SELECT count(*), bool_and(found.is_marked) INTO v_found, v_are_marked
    FROM unnest(v_parent_queues, v_parent_ids) p(queue, id), LATERAL (
    SELECT j.deletion_seconds < 0 AS is_marked FROM job j WHERE j.name = p.queue AND j.id >= p.id AND j.id <= p.id ORDER BY j.id LIMIT 1 FOR KEY SHARE) found;
    IF v_found < cardinality(v_parent_ids) THEN RAISE SQLSTATE '23L01'; END IF;
    EXIT WHEN v_are_marked;
  END LOOP;
  INSERT INTO leasewire_notice (queue, job_id) SELECT * FROM unnest(v_parent_queues, v_parent_ids) p(queue, id);
    RETURN QUERY SELECT v_keys;  END $_$;

CREATE FUNCTION leasewire.leasewire_insert_jobs_39e86d7b(p_ids uuid[], p_queues text[], p_priorities integer[], p_retry_limits integer[], p_deletion_seconds integer[], p_delays_ms double precision[], p_run_ats timestamp with time zone[], p_has_later boolean, p_data jsonb) RETURNS TABLE(inserted json)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE v_rows tid[]; v_tables oid[]; v_is_in_order boolean; v_keys json;
    BEGIN 
      WITH inserted AS (INSERT INTO job (id,name,priority,retry_limit,deletion_seconds,data,start_after,blocked,created_on,keep_until,policy) SELECT i.id,coalesce(i.queue, p_queues[1]),coalesce(i.priority, p_priorities[1]),coalesce(i.retry_limit, p_retry_limits[1]),coalesce(i.deletion_seconds, p_deletion_seconds[1]),i.data,CASE WHEN p_has_later THEN greatest(coalesce(i.run_at, p_run_ats[1]), now() + (coalesce(i.delay_ms, p_delays_ms[1])) * interval '1 millisecond') ELSE now() END,false OR p_has_later AND greatest(coalesce(i.run_at, p_run_ats[1]), now() + (coalesce(i.delay_ms, p_delays_ms[1])) * interval '1 millisecond') > now() + interval '1 minute',CASE WHEN p_has_later THEN now() + (i.position - 1) * interval '1 microsecond' ELSE now() END,'3000-01-01Z'::timestamptz,'standard'
    FROM (
      SELECT unnest(p_ids) AS id, unnest(p_queues) AS queue, unnest(p_priorities) AS priority,
        unnest(p_retry_limits) AS retry_limit, unnest(p_deletion_seconds) AS deletion_seconds,
        unnest(p_delays_ms) AS delay_ms, unnest(p_run_ats) AS run_at, jsonb_array_elements(p_data) AS data,
        generate_series(1, cardinality(p_ids)) AS position
    ) i
    ON CONFLICT DO NOTHING RETURNING ctid, tableoid, id, name)
      SELECT array_agg(ctid), array_agg(tableoid), array_agg(ctid) = ARRAY(SELECT unnest(array_agg(inserted.ctid)) ORDER BY 1),
        CASE WHEN count(*) < cardinality(p_ids) THEN (SELECT coalesce(json_agg(id || name), '[]') FROM inserted) END
      INTO v_rows, v_tables, v_is_in_order, v_keys FROM inserted;
      IF NOT v_is_in_order AND NOT p_has_later THEN
        UPDATE job j SET created_on = now() + (i.position - 1) * interval '1 microsecond'
        FROM unnest(v_rows, v_tables) WITH ORDINALITY i(row_id, table_id, position) WHERE j.ctid = i.row_id AND j.tableoid = i.table_id;
      END IF;
    RETURN QUERY SELECT v_keys;  END $$;

CREATE FUNCTION leasewire.leasewire_keep_jobs_43d8b3ca(p_queue text, p_after uuid) RETURNS TABLE(last_id uuid)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH page AS (
      SELECT j.id, j.tableoid AS table_id, j.ctid AS row_id FROM job j WHERE j.name = p_queue AND j.id > p_after ORDER BY j.id LIMIT 5000
    ), kept AS (
      UPDATE job j SET keep_until = '3000-01-01Z'::timestamptz FROM page
      WHERE j.ctid = page.row_id AND j.tableoid = page.table_id AND (j.state < 'active') IS TRUE
        AND j.keep_until = j.start_after + 1209600 * interval '1 second'
    )
    SELECT page.id FROM page OFFSET 4999;  END $$;

CREATE FUNCTION leasewire.leasewire_list_children_8c7d4a91(p_queue text, p_id uuid, p_after_queue text, p_after_id uuid, p_limit integer, p_queues text[]) RETURNS TABLE(queue text, id uuid)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT DISTINCT d.child_queue, d.child_id FROM generate_series(0, 3) s(state), LATERAL (
      SELECT * FROM leasewire_dependency d
      WHERE (d.parent_queue, d.parent_id) = (p_queue, p_id) AND d.state >= s.state AND d.state <= s.state
        AND (d.state, d.child_id, d.child_queue) > (s.state, p_after_id, p_after_queue)
        AND (p_queues IS NULL OR d.child_queue = ANY(p_queues))
      ORDER BY d.state, d.child_id, d.child_queue LIMIT p_limit) d
    ORDER BY d.child_id, d.child_queue LIMIT p_limit;  END $$;

CREATE FUNCTION leasewire.leasewire_list_parents_ad61d8dc(p_queue text, p_id uuid) RETURNS TABLE(queue text, id uuid)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT d.parent_queue, d.parent_id FROM LATERAL (
    SELECT j.name, j.id, j.created_on FROM job j WHERE j.name = p_queue AND j.id >= p_id AND j.id <= p_id ORDER BY j.id LIMIT 1 ) c,
    LATERAL (SELECT * FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue, d.child_created_on) = (c.id, c.name, c.created_on) AND true
    ORDER BY d.position) d;  END $$;

CREATE FUNCTION leasewire.leasewire_lock_keys_200e9c1a(p_queues text[], p_kinds text[], p_keys text[], p_lock_timeout_ms text) RETURNS TABLE(locked boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN PERFORM set_config('lock_timeout', p_lock_timeout_ms, true);
    RETURN QUERY 
    INSERT INTO leasewire_key (queue, kind, key, expires_at)
    SELECT *, now() FROM unnest(p_queues, p_kinds, p_keys)
    ON CONFLICT (queue, kind, key) DO UPDATE SET job_id = NULL WHERE false
    RETURNING true;  END $$;

CREATE FUNCTION leasewire.leasewire_notice_queues_d05c4676(p_queues text[]) RETURNS TABLE(done boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH noticed AS (
      INSERT INTO leasewire_notice (queue, key, job_id)
      SELECT o.queue COLLATE "default", o.key, NULL FROM leasewire_ordering o WHERE o.queue = ANY(p_queues COLLATE "C")
      UNION ALL
      SELECT DISTINCT d.parent_queue, NULL, d.parent_id FROM leasewire_dependency d
      WHERE d.parent_queue = ANY(p_queues) AND d.state = 0)
    SELECT true;  END $$;

CREATE FUNCTION leasewire.leasewire_pass_keys_6e913f1e(p_queues text[], p_keys text[]) RETURNS TABLE(queue text, id uuid)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH heads AS MATERIALIZED (
      SELECT k.queue, k.key, head.id, head.has_key, head.is_held,
        CASE WHEN head.is_held THEN (SELECT true FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue, d.child_created_on) = (head.id, head.name, head.created_on) AND d.state < 2
    ORDER BY d.position LIMIT 1) IS NOT NULL ELSE false END AS has_parents
      FROM (SELECT DISTINCT * FROM unnest(p_queues, p_keys) k(queue, key)) k LEFT JOIN LATERAL (
    (SELECT holder.*, true AS has_key
     FROM leasewire_ordering o, LATERAL (
    SELECT j.name, j.id, j.created_on, j.state, j.state < 'active' AND j.pending_dependencies > 0 AS is_held FROM job j WHERE j.name = k.queue AND j.id >= o.holder_id AND j.id <= o.holder_id ORDER BY j.id LIMIT 1 ) holder
     WHERE (o.queue, o.key) = (k.queue COLLATE "C", k.key COLLATE "C")
       AND (holder.state < 'completed' OR holder.state > 'completed' AND (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = holder.name), '{}')
    FROM leasewire_config c WHERE c.is_only_row) @> '{"holdKeyOnFailure": true}'))
    UNION ALL
    (SELECT *, false FROM (
       (SELECT j.name, j.id, j.created_on, j.state, j.state < 'active' AND j.pending_dependencies > 0 AS is_held FROM job j
        WHERE j.name = k.queue AND j.singleton_key >= k.key AND j.singleton_key <= k.key AND j.state < 'active'
        ORDER BY j.singleton_key, j.created_on LIMIT 1)
       UNION ALL
       (SELECT found.* FROM (
          SELECT c.id FROM leasewire_cancelled c
          WHERE c.queue = k.queue AND c.ordering_key >= k.key AND c.ordering_key <= k.key
          ORDER BY c.ordering_key, c.created_on OFFSET 0) c, LATERAL (
    SELECT j.name, j.id, j.created_on, j.state, j.state < 'active' AND j.pending_dependencies > 0 AS is_held FROM job j WHERE j.name = k.queue AND j.id >= c.id AND j.id <= c.id ORDER BY j.id LIMIT 1 ) found
        WHERE found.state = 'cancelled' AND (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = found.name), '{}')
    FROM leasewire_config c WHERE c.is_only_row) @> '{"holdKeyOnFailure": true}' LIMIT 1)
     ) firsts ORDER BY created_on LIMIT 1)
    LIMIT 1) head ON true
      WHERE (k.queue, k.key) NOT IN (SELECT s.queue, s.key FROM leasewire_stopping s WHERE s.key IS NOT NULL ORDER BY s.queue)
    ), unused AS (
      DELETE FROM leasewire_ordering WHERE ctid = ANY(ARRAY(
        SELECT (SELECT o.ctid FROM leasewire_ordering o WHERE (o.queue, o.key) = (heads.queue COLLATE "C", heads.key COLLATE "C"))
        FROM heads WHERE id IS NULL))
    ), passed AS (
      INSERT INTO leasewire_ordering SELECT queue, key, CASE WHEN NOT has_parents THEN id END FROM heads WHERE NOT has_key
      ON CONFLICT (queue, key) DO UPDATE SET holder_id = excluded.holder_id
      WHERE leasewire_ordering.holder_id IS DISTINCT FROM excluded.holder_id
    )
    SELECT queue, id FROM heads WHERE is_held AND NOT has_parents;  END $$;

CREATE FUNCTION leasewire.leasewire_read_holds_03ba06f2(p_queue text, p_id uuid) RETURNS TABLE("isPaused" boolean, parents json, "parentCount" integer, "keyHolder" json, "concurrencyLimit" integer, "groupLimit" integer, "rateStarts" integer, "nextStartAt" double precision)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE v_settings jsonb := (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = p_queue), '{}')
    FROM leasewire_config c WHERE c.is_only_row);
    BEGIN 
    RETURN QUERY 
    WITH own AS MATERIALIZED (
      SELECT * FROM LATERAL (
    SELECT j.name, j.id, j.created_on, j.group_id, j.singleton_key, j.state < 'active' AND j.pending_dependencies > 0 AS is_held FROM job j WHERE j.name = p_queue AND j.id >= p_id AND j.id <= p_id ORDER BY j.id LIMIT 1 ) found
    ), unmet AS MATERIALIZED (
      SELECT json_build_object('queue', d.parent_queue, 'id', d.parent_id, 'state', (SELECT state FROM LATERAL (
    SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END AS state FROM job j WHERE j.name = d.parent_queue AND j.id >= d.parent_id AND j.id <= d.parent_id ORDER BY j.id LIMIT 1 ) found)) AS parent, d.position
      FROM own, LATERAL (SELECT * FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue, d.child_created_on) = (own.id, own.name, own.created_on) AND d.state < 2
    ORDER BY d.position) d
    )
    SELECT EXISTS (SELECT FROM queue q WHERE q.name = p_queue AND q.paused_on IS NOT NULL),
      to_json(ARRAY(SELECT parent FROM unmet
        ORDER BY coalesce(parent ->> 'state', 'dead') NOT IN ('dead', 'cancelled'), position LIMIT 10)),
      (SELECT count(*)::int FROM unmet),
      (SELECT json_build_object('queue', p_queue, 'id', ahead.id, 'state', (SELECT state FROM LATERAL (
    SELECT CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END AS state FROM job j WHERE j.name = p_queue AND j.id >= ahead.id AND j.id <= ahead.id ORDER BY j.id LIMIT 1 ) found)) FROM (
        (SELECT s.job_id AS id FROM leasewire_stopping s WHERE s.queue = p_queue AND s.key = own.singleton_key)
        UNION ALL SELECT head.id FROM LATERAL (
    (SELECT holder.*, true AS has_key
     FROM leasewire_ordering o, LATERAL (
    SELECT j.name, j.id, j.created_on, j.state, j.state < 'active' AND j.pending_dependencies > 0 AS is_held FROM job j WHERE j.name = p_queue AND j.id >= o.holder_id AND j.id <= o.holder_id ORDER BY j.id LIMIT 1 ) holder
     WHERE (o.queue, o.key) = (p_queue COLLATE "C", own.singleton_key COLLATE "C")
       AND (holder.state < 'completed' OR holder.state > 'completed' AND (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = holder.name), '{}')
    FROM leasewire_config c WHERE c.is_only_row) @> '{"holdKeyOnFailure": true}'))
    UNION ALL
    (SELECT *, false FROM (
       (SELECT j.name, j.id, j.created_on, j.state, j.state < 'active' AND j.pending_dependencies > 0 AS is_held FROM job j
        WHERE j.name = p_queue AND j.singleton_key >= own.singleton_key AND j.singleton_key <= own.singleton_key AND j.state < 'active'
        ORDER BY j.singleton_key, j.created_on LIMIT 1)
       UNION ALL
       (SELECT found.* FROM (
          SELECT c.id FROM leasewire_cancelled c
          WHERE c.queue = p_queue AND c.ordering_key >= own.singleton_key AND c.ordering_key <= own.singleton_key
          ORDER BY c.ordering_key, c.created_on OFFSET 0) c, LATERAL (
    SELECT j.name, j.id, j.created_on, j.state, j.state < 'active' AND j.pending_dependencies > 0 AS is_held FROM job j WHERE j.name = p_queue AND j.id >= c.id AND j.id <= c.id ORDER BY j.id LIMIT 1 ) found
        WHERE found.state = 'cancelled' AND (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = found.name), '{}')
    FROM leasewire_config c WHERE c.is_only_row) @> '{"holdKeyOnFailure": true}' LIMIT 1)
     ) firsts ORDER BY created_on LIMIT 1)
    LIMIT 1) head WHERE head.id <> own.id LIMIT 1) ahead
       WHERE own.is_held),
      CASE WHEN nullif((v_settings ->> 'concurrencyLimit')::int, 0) IS NULL THEN NULL WHEN ((SELECT count(*) FROM (
    SELECT FROM job j WHERE j.name = p_queue AND j.state = 'active' AND true ORDER BY j.blocked, j.start_after) running) + (SELECT count(*) FROM leasewire_stopping s WHERE s.queue = p_queue AND s.until > now() AND true)) >= nullif((v_settings ->> 'concurrencyLimit')::int, 0) THEN nullif((v_settings ->> 'concurrencyLimit')::int, 0) END,
      CASE WHEN CASE WHEN own.group_id <> '' THEN
    nullif(coalesce(v_settings -> 'groupOverrides' ->> own.group_id, v_settings ->> 'groupLimit')::int, 0) END IS NULL THEN NULL WHEN ((SELECT count(*) FROM (
    SELECT FROM job j WHERE j.name = p_queue AND j.state = 'active' AND j.group_id >= own.group_id COLLATE "default" AND j.group_id <= own.group_id COLLATE "default" ORDER BY j.group_id) running) + (SELECT count(*) FROM leasewire_stopping s WHERE s.queue = p_queue AND s.until > now() AND s.group_name = own.group_id COLLATE "default")) >= CASE WHEN own.group_id <> '' THEN
    nullif(coalesce(v_settings -> 'groupOverrides' ->> own.group_id, v_settings ->> 'groupLimit')::int, 0) END THEN CASE WHEN own.group_id <> '' THEN
    nullif(coalesce(v_settings -> 'groupOverrides' ->> own.group_id, v_settings ->> 'groupLimit')::int, 0) END END,
      CASE WHEN nullif((v_settings ->> 'rateStarts')::int, 0) IS NULL THEN NULL WHEN coalesce((SELECT s.total_before + s.count FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" ORDER BY s.at DESC LIMIT 1) - (SELECT s.total_before FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" AND s.at > now() - (coalesce((v_settings ->> 'rateIntervalMs')::float8, 1000)) * interval '1 millisecond' ORDER BY s.at LIMIT 1), 0) >= nullif((v_settings ->> 'rateStarts')::int, 0) THEN nullif((v_settings ->> 'rateStarts')::int, 0) END, (extract(epoch FROM (SELECT s.at + (coalesce((v_settings ->> 'rateIntervalMs')::float8, 1000)) * interval '1 millisecond' FROM leasewire_start s WHERE s.queue = p_queue COLLATE "C" AND s.at > now() - (coalesce((v_settings ->> 'rateIntervalMs')::float8, 1000)) * interval '1 millisecond' ORDER BY s.at LIMIT 1)) * 1000)::float8
    FROM own;  END $$;

CREATE FUNCTION leasewire.leasewire_read_job_58a0be8b(p_queue text, p_id uuid) RETURNS TABLE(queue text, id uuid, state text, attempt integer, "maxAttempts" integer, priority integer, "createdAt" double precision, "runAt" double precision, "startedAt" double precision, "finishedAt" double precision, "leaseExpiresAt" double precision, data text, run jsonb)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT found.*
    FROM (SELECT p_queue AS name WHERE p_queue IS NOT NULL UNION ALL SELECT name FROM queue WHERE p_queue IS NULL) q,
    LATERAL (
    SELECT 
  j.name, j.id, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END, CASE WHEN j.started_on IS NULL THEN 0 ELSE j.retry_count + 1 END,
  least(j.retry_limit, 2147483646) + 1, j.priority,
  (extract(epoch FROM j.created_on) * 1000)::float8 AS created, (extract(epoch FROM j.start_after) * 1000)::float8 AS due,
  (extract(epoch FROM j.started_on) * 1000)::float8 AS started, (extract(epoch FROM j.completed_on) * 1000)::float8 AS finished,
  CASE WHEN j.state = 'active' AND j.output ? 'nonce' THEN (extract(epoch FROM j.heartbeat_on) * 1000)::float8 END, j.data::text, CASE WHEN j.output -> '$leasewire' = '1' THEN j.output
  WHEN j.output IS NOT NULL AND j.state = 'completed'
    THEN jsonb_build_object('result', jsonb_build_object('json', j.output::text))
  ELSE '{}' END FROM job j WHERE j.name = q.name AND j.id >= p_id AND j.id <= p_id ORDER BY j.id LIMIT 1 ) found LIMIT 2;  END $_$;

CREATE FUNCTION leasewire.leasewire_read_job_summaries_dffe1ac6(p_queues text[], p_ids uuid[]) RETURNS TABLE(queue text, id uuid, state text, attempt integer, "maxAttempts" integer, priority integer, "createdAt" double precision, "runAt" double precision, "startedAt" double precision, "finishedAt" double precision, "leaseExpiresAt" double precision, data text, run jsonb)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY SELECT found.* FROM unnest(p_queues, p_ids) k(queue, id), LATERAL (
    SELECT 
  j.name, j.id, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END, CASE WHEN j.started_on IS NULL THEN 0 ELSE j.retry_count + 1 END,
  least(j.retry_limit, 2147483646) + 1, j.priority,
  (extract(epoch FROM j.created_on) * 1000)::float8 AS created, (extract(epoch FROM j.start_after) * 1000)::float8 AS due,
  (extract(epoch FROM j.started_on) * 1000)::float8 AS started, (extract(epoch FROM j.completed_on) * 1000)::float8 AS finished,
  CASE WHEN j.state = 'active' AND j.output ? 'nonce' THEN (extract(epoch FROM j.heartbeat_on) * 1000)::float8 END,
  CASE WHEN j.data #> '{$leasewire,v}' = '1'
    THEN jsonb_build_object('$leasewire', (j.data -> '$leasewire') - '{json,bytes,dependsOn}'::text[])::text END,
  CASE WHEN j.output -> '$leasewire' = '1' THEN jsonb_strip_nulls(jsonb_build_object(
    'worker', j.output -> 'worker', 'progress', j.output -> 'progress', 'span', j.output -> 'span',
    'failures', CASE WHEN j.output ? 'failures'
      THEN jsonb_build_array(jsonb_build_object('error', left(j.output #>> '{failures,-1,error}', 500))) END))
    ELSE '{}' END FROM job j WHERE j.name = k.queue AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found;  END $_$;

CREATE FUNCTION leasewire.leasewire_read_key_holders_50310ebc(p_queues text[], p_kinds text[], p_keys text[]) RETURNS TABLE(index integer, job_id uuid)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT i.position::int - 1, k.job_id
    FROM unnest(p_queues, p_kinds, p_keys) WITH ORDINALITY i(queue, kind, key, position),
    LATERAL (SELECT * FROM leasewire_key k WHERE (k.queue, k.kind, k.key) = (i.queue, i.kind, i.key) LIMIT 1) k
    WHERE k.job_id IS NOT NULL AND CASE i.kind
      WHEN 'idempotency' THEN k.expires_at > now()
      ELSE (SELECT holder.state < 'completed' FROM LATERAL (
    SELECT j.state FROM job j WHERE j.name = i.queue AND j.id >= k.job_id AND j.id <= k.job_id ORDER BY j.id LIMIT 1 ) holder) END;  END $$;

CREATE FUNCTION leasewire.leasewire_read_lease_fates_10946412(p_queues text[], p_ids uuid[], p_nonces text[]) RETURNS TABLE(fates json)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    SELECT json_agg(coalesce((SELECT fate FROM LATERAL (
    SELECT CASE
  WHEN j.output ->> 'nonce' = l.nonce THEN
    CASE j.state WHEN 'active' THEN 'held' WHEN 'completed' THEN 'acked' ELSE 'cancelled' END
  WHEN j.output ->> 'released' = l.nonce THEN 'released'
  ELSE jsonb_path_query_first(j.output, '$.failures[*] ? (@.nonce == $nonce).cause',
    jsonb_build_object('nonce', l.nonce)) #>> '{}' END AS fate FROM job j WHERE j.name = l.queue AND j.id >= l.id AND j.id <= l.id ORDER BY j.id LIMIT 1 ) found), 'unknown'))
    FROM unnest(p_queues, p_ids, p_nonces) l(queue, id, nonce);  END $_$;

CREATE FUNCTION leasewire.leasewire_read_parents_54131ed6(p_queue text, p_ids uuid[], p_budgets integer[], p_max_bytes integer) RETURNS TABLE(child integer, queue text, id uuid, type text, result jsonb, "isOmitted" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE v_parent record; v_room bigint; v_bytes int; v_total bigint := 0;
    BEGIN 
      FOR v_child IN 1 .. cardinality(p_ids) LOOP
        EXIT WHEN v_total > p_max_bytes;
        v_room := p_budgets[v_child];
        FOR v_parent IN
          SELECT d.parent_queue, d.parent_id, parent.* FROM LATERAL (
    SELECT j.name, j.id, j.created_on FROM job j WHERE j.name = p_queue AND j.id >= p_ids[v_child] AND j.id <= p_ids[v_child] ORDER BY j.id LIMIT 1 ) c,
          LATERAL (SELECT * FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue, d.child_created_on) = (c.id, c.name, c.created_on) AND true
    ORDER BY d.position) d
          LEFT JOIN LATERAL (
    SELECT j.state, j.data, j.output FROM job j WHERE j.name = d.parent_queue AND j.id >= d.parent_id AND j.id <= d.parent_id ORDER BY j.id LIMIT 1 ) parent ON parent.state = 'completed'
        LOOP
          result := NULL;
          IF v_room >= 0 THEN SELECT CASE WHEN j.output -> '$leasewire' = '1' THEN j.output
  WHEN j.output IS NOT NULL AND j.state = 'completed'
    THEN jsonb_build_object('result', jsonb_build_object('json', j.output::text))
  ELSE '{}' END -> 'result' INTO result FROM (SELECT v_parent.state, v_parent.output) j(state, output); END IF;
          v_bytes := coalesce(octet_length(result ->> 'json'), length(result ->> 'bytes') / 4 * 3, 0);
          v_room := v_room - v_bytes;
          IF v_room < 0 THEN result := NULL; ELSE v_total := v_total + v_bytes; END IF;
          v_total := v_total + 200;
          child := v_child - 1; queue := v_parent.parent_queue; id := v_parent.parent_id;
          type := left(v_parent.data #>> '{$leasewire,type}', 255);
          "isOmitted" := v_room < 0 OR v_parent.state IS NULL;
          RETURN NEXT;
        END LOOP;
      END LOOP;
    RETURN QUERY SELECT CASE WHEN v_total <= p_max_bytes THEN cardinality(p_ids) ELSE child + 1 END, NULL, NULL::uuid, NULL, NULL::jsonb, true;  END $_$;

CREATE FUNCTION leasewire.leasewire_redrive_jobs_32f75dbc(p_queues text[], p_ids uuid[], p_as_of timestamp with time zone, p_retention_seconds jsonb) RETURNS TABLE(queue text, id uuid, nonce text, type text, trace jsonb, is_changed boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH wanted AS MATERIALIZED (
        SELECT k.queue, k.id, found.* FROM unnest(p_queues, p_ids) k(queue, id),
        LATERAL (
    SELECT j.tableoid AS table_id, j.ctid AS row_id, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END IN ('dead','cancelled') AND coalesce(j.completed_on, j.created_on) <= p_as_of AS applies,
          CASE WHEN j.state = 'active' THEN j.output ->> 'nonce' END AS nonce, left(j.data #>> '{$leasewire,type}', 1024) AS type, CASE WHEN coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span') <> '' THEN jsonb_build_object(
    'span', coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span'), 'now', (extract(epoch FROM now()) * 1000)::float8, 'nonce', CASE WHEN j.state = 'active' THEN j.output ->> 'nonce' END,
    'worker', j.output -> 'worker', 'attempt', j.retry_count + 1, 'dueAt', (extract(epoch FROM j.start_after) * 1000)::float8, 'startedAt', (extract(epoch FROM j.started_on) * 1000)::float8) END AS trace FROM job j WHERE j.name = k.queue AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found
        WHERE found.applies
      ), locked AS MATERIALIZED (
        SELECT i.* FROM wanted i, LATERAL (SELECT FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR UPDATE OF j SKIP LOCKED) held
      ), changed AS (UPDATE job j SET state = 'created', retry_count = 0, started_on = NULL, completed_on = NULL, start_after = now(),
     pending_dependencies = CASE WHEN j.data -> '$leasewire' ?| '{orderingKey,dependsOn}' THEN 1 ELSE greatest(j.pending_dependencies, 0) END, blocked = CASE WHEN j.data -> '$leasewire' ?| '{orderingKey,dependsOn}' THEN 1 ELSE greatest(j.pending_dependencies, 0) END > 0,
     deletion_seconds = coalesce(nullif(j.deletion_seconds, 0), (p_retention_seconds ->> j.name)::int),
     output = CASE WHEN j.output -> '$leasewire' = '1' THEN j.output - '{nonce,worker}'::text[] END
   FROM locked i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id RETURNING j.name, j.id, j.name AS notice_queue, CASE WHEN true THEN j.singleton_key END AS notice_key,
    CASE WHEN true AND (j.deletion_seconds < 0 OR j.pending_dependencies > 0) THEN j.id END AS notice_job_id), forgotten AS (
  DELETE FROM leasewire_cancelled c USING changed WHERE (c.queue, c.id) = (changed.name, changed.id)), noticed AS (
    INSERT INTO leasewire_notice (queue, key, job_id) SELECT notice_queue, notice_key, notice_job_id FROM changed
    WHERE notice_key IS NOT NULL OR notice_job_id IS NOT NULL RETURNING id)
      SELECT queue, id, nonce, type, trace, (queue, id) IN (SELECT name, id FROM changed) FROM wanted;  END $_$;

CREATE FUNCTION leasewire.leasewire_refile_jobs_b5b4eec4(p_queue text) RETURNS TABLE(count integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE v_count int; v_groups text[];
    BEGIN 
      PERFORM pg_advisory_xact_lock(hashtextextended('leasewire ' || current_schema() || ' ' || 'queue ' || p_queue, 0));
      IF (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = p_queue), '{}')
    FROM leasewire_config c WHERE c.is_only_row) @? '$ ? (@.fair == true || @.groupLimit > 0 || @.groupOverrides.* > 0)' THEN 
  WITH ready AS MATERIALIZED (
    SELECT j.id, j.tableoid AS table_id, j.ctid AS row_id, coalesce(j.group_id, '') AS group_name, j.priority, j.created_on
    FROM job j WHERE j.name = p_queue AND j.state < 'active' AND NOT j.blocked AND j.start_after <= now() AND true
    ORDER BY j.priority DESC, j.created_on LIMIT 500 FOR UPDATE OF j SKIP LOCKED
  ), moved AS (
    UPDATE job j SET state = 'retry', blocked = true, pending_dependencies = -1 FROM ready i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id
  ), filed AS (
    INSERT INTO leasewire_filed (queue, group_name, rank, created_on, job_id)
    SELECT p_queue, group_name, -priority::bigint, created_on, id FROM ready RETURNING group_name, position
  )
  SELECT sum(count), array_agg(group_name ORDER BY first) INTO v_count, v_groups
  FROM (SELECT group_name, count(*), min(position) AS first FROM filed GROUP BY group_name) groups; ELSE 
  WITH entries AS MATERIALIZED (
    SELECT f.entry_id, found.*, found.is_filed AND held.is_locked IS NULL AS is_missed
    FROM (SELECT f.ctid AS entry_id, f.job_id FROM leasewire_filed f WHERE f.queue = p_queue COLLATE "C"
      ORDER BY f.group_name, f.rank LIMIT 500) f
    LEFT JOIN LATERAL (
    SELECT j.tableoid AS table_id, j.ctid AS row_id, j.state = 'retry' AND j.pending_dependencies < 0 AS is_filed FROM job j WHERE j.name = p_queue AND j.id >= f.job_id AND j.id <= f.job_id ORDER BY j.id LIMIT 1 ) found ON true
    LEFT JOIN LATERAL (
      SELECT true AS is_locked FROM job j WHERE j.ctid = found.row_id AND j.tableoid = found.table_id AND found.is_filed FOR UPDATE OF j SKIP LOCKED) held ON true
  ), moved AS (
    UPDATE job j SET state = CASE WHEN j.started_on IS NULL THEN 'created' ELSE j.state END, blocked = false, pending_dependencies = 0
    FROM entries i WHERE j.ctid = i.row_id AND j.tableoid = i.table_id AND i.is_filed AND NOT i.is_missed
  ), removed AS (
    DELETE FROM leasewire_filed WHERE ctid = ANY(ARRAY(SELECT entry_id FROM entries WHERE is_missed IS NOT TRUE)) RETURNING group_name
  )
  SELECT count(*), array_agg(DISTINCT group_name) INTO v_count, v_groups FROM removed; END IF;
      IF v_groups IS NOT NULL THEN PERFORM leasewire_refresh_groups_e444934b(p_queue, v_groups, false); END IF;
    RETURN QUERY SELECT coalesce(v_count, 0);  END $_$;

CREATE FUNCTION leasewire.leasewire_refresh_groups_e444934b(p_queue text, p_names text[], p_were_served boolean) RETURNS TABLE(done boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH heads AS MATERIALIZED (
      SELECT n.name COLLATE "C" AS name, head.* FROM unnest(p_names) n(name)
      LEFT JOIN LATERAL (SELECT f.rank, f.created_on, f.position FROM leasewire_filed f WHERE (f.queue, f.group_name) = (p_queue COLLATE "C", n.name COLLATE "C")
    ORDER BY f.rank, f.created_on, f.position LIMIT 1) head ON true
    ), emptied AS (
      DELETE FROM leasewire_group WHERE ctid = ANY(ARRAY(SELECT (
        SELECT g.ctid FROM leasewire_group g
        WHERE g.queue = p_queue COLLATE "C" AND g.name >= heads.name AND g.name <= heads.name ORDER BY g.name LIMIT 1)
      FROM heads WHERE rank IS NULL))
    ), refreshed AS (
      INSERT INTO leasewire_group AS g (queue, name, rank, created_on, position) SELECT p_queue, * FROM heads WHERE rank IS NOT NULL
      ON CONFLICT (queue, name) DO UPDATE SET (rank, created_on, position, turn) =
        (excluded.rank, excluded.created_on, excluded.position, CASE WHEN p_were_served THEN excluded.turn ELSE g.turn END)
      WHERE p_were_served OR g.position <> excluded.position
    )
    SELECT true;  END $$;

CREATE FUNCTION leasewire.leasewire_release_leases_fc5dc4ea(p_ids uuid[], p_queues text[], p_ids_by_queue text[], p_nonces jsonb, p_details jsonb) RETURNS TABLE(indexes text, results json, has_notices boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH written AS (UPDATE job j SET
    state = CASE WHEN j.retry_count = 0 THEN 'created' ELSE 'retry' END::job_state,
    started_on = CASE WHEN j.retry_count > 0 THEN j.started_on END,
    retry_count = greatest(j.retry_count - 1, 0),
    start_after = now() + ((nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') ->> 'delayMs')::float8) * interval '1 millisecond',
    blocked = now() + ((nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') ->> 'delayMs')::float8) * interval '1 millisecond' > now() + interval '1 minute',
    heartbeat_on = NULL,
    output = j.output - '{nonce,worker}'::text[] || jsonb_build_object('released', j.output -> 'nonce')
      || CASE WHEN coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span') <> '' THEN jsonb_build_object('releasedTrace', CASE WHEN coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span') <> '' THEN jsonb_build_object(
    'span', coalesce(j.data #>> '{$leasewire,span}', j.output ->> 'span'), 'now', (extract(epoch FROM now()) * 1000)::float8, 'nonce', j.output -> 'nonce',
    'worker', j.output -> 'worker', 'attempt', j.retry_count + 1, 'dueAt', (extract(epoch FROM j.start_after) * 1000)::float8, 'startedAt', (extract(epoch FROM j.started_on) * 1000)::float8) END) ELSE '{}' END WHERE j.ctid = ANY(CASE WHEN (SELECT current_setting('server_version_num')::int >= 170000)
    THEN ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), LATERAL (
      SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id = ANY(coalesce(q.ids::uuid[], p_ids)) ORDER BY j.id) found)
    ELSE ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), unnest(coalesce(q.ids::uuid[], p_ids)) i(id), LATERAL (
    SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id >= i.id AND j.id <= i.id ORDER BY j.id LIMIT 1 ) found) END)
  AND (j.state = 'active' AND j.id = p_ids[(width_bucket(j.id, p_ids) - 1) + 1]) IS TRUE
  AND j.output ->> 'nonce' = coalesce(p_nonces ->> (width_bucket(j.id, p_ids) - 1), p_nonces ->> 0) AND true RETURNING (width_bucket(j.id, p_ids) - 1) AS index,left(j.data #>> '{$leasewire,type}', 1024) AS "result_type",j.output -> 'releasedTrace' AS "result_trace")
      SELECT string_agg(index::text, ','), json_build_object('type', json_agg("result_type"),'trace', json_agg("result_trace")), false
      FROM written;  END $_$;

CREATE FUNCTION leasewire.leasewire_renew_leases_b3ddbc8a(p_ids uuid[], p_queues text[], p_ids_by_queue text[], p_nonces jsonb, p_details jsonb) RETURNS TABLE(indexes text, results json, has_notices boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH written AS (UPDATE job j SET
    heartbeat_on = least(
      now() + ((j.output ->> 'leaseMs')::float8) * interval '1 millisecond',
      j.started_on + (nullif((j.output ->> 'timeoutMs')::float8, 0)) * interval '1 millisecond'),
    output = CASE WHEN nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') IS NULL THEN j.output
      WHEN NOT nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') ? 'lines' THEN j.output || nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null')
      ELSE j.output || nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') - 'lines' || jsonb_build_object('logs', jsonb_path_query_array(
        coalesce(j.output -> 'logs', '[]') || (
          SELECT jsonb_agg(jsonb_build_object('attempt', j.retry_count + 1, 'at', (extract(epoch FROM now()) * 1000)::float8, 'text', line))
          FROM jsonb_array_elements(nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') -> 'lines') line),
        '$[last - 199 to last]')) END WHERE j.ctid = ANY(CASE WHEN (SELECT current_setting('server_version_num')::int >= 170000)
    THEN ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), LATERAL (
      SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id = ANY(coalesce(q.ids::uuid[], p_ids)) ORDER BY j.id) found)
    ELSE ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), unnest(coalesce(q.ids::uuid[], p_ids)) i(id), LATERAL (
    SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id >= i.id AND j.id <= i.id ORDER BY j.id LIMIT 1 ) found) END)
  AND (j.state = 'active' AND j.id = p_ids[(width_bucket(j.id, p_ids) - 1) + 1]) IS TRUE
  AND j.output ->> 'nonce' = coalesce(p_nonces ->> (width_bucket(j.id, p_ids) - 1), p_nonces ->> 0) AND true RETURNING (width_bucket(j.id, p_ids) - 1) AS index)
      SELECT string_agg(index::text, ','), NULL::json, false
      FROM written;  END $_$;

CREATE FUNCTION leasewire.leasewire_resolve_parents_c6e0fe84(p_queues text[], p_ids uuid[]) RETURNS TABLE(queue text, id uuid, is_cancelled boolean, type text, trace jsonb)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE v_queues text[]; v_ids uuid[]; v_targets int[];
    BEGIN 
      SELECT array_agg(k.queue), array_agg(k.id), array_agg(CASE
        WHEN found.state = 'completed' THEN 2 WHEN found.state <> 'cancelled' THEN 0 ELSE 1 END)
      INTO v_queues, v_ids, v_targets
      FROM (SELECT DISTINCT * FROM unnest(p_queues, p_ids) k(queue, id)) k
      LEFT JOIN LATERAL (
    SELECT j.state FROM job j WHERE j.name = k.queue AND j.id >= k.id AND j.id <= k.id ORDER BY j.id LIMIT 1 ) found ON true;
    RETURN QUERY 
    WITH found AS MATERIALIZED (
      SELECT d.*, p.target FROM unnest(v_queues, v_ids, v_targets) p(queue, id, target), LATERAL (SELECT d.ctid AS row_id, d.* FROM leasewire_dependency d
    WHERE (d.parent_queue, d.parent_id) = (p.queue, p.id) AND d.state >= CASE p.target WHEN 0 THEN 1 ELSE 0 END AND d.state <= CASE p.target WHEN 1 THEN 0 ELSE 1 END
    ORDER BY d.state LIMIT 500) d
      LIMIT 2000
    ), orphans AS MATERIALIZED (
      SELECT array_agg(child_queue) AS queues, array_agg(child_id) AS ids
      FROM (SELECT DISTINCT child_queue, child_id, child_created_on FROM found WHERE target = 1) d,
        LATERAL (
    SELECT j.created_on FROM job j WHERE j.name = d.child_queue AND j.id >= d.child_id AND j.id <= d.child_id ORDER BY j.id LIMIT 1 ) child
      WHERE child.created_on = d.child_created_on
    ), cancelled AS MATERIALIZED (
      SELECT c.* FROM orphans, leasewire_cancel_jobs_55e22ef5(orphans.queues, orphans.ids, 'infinity', NULL) c
      WHERE orphans.ids IS NOT NULL
    ), updated AS (
      -- A child that was locked is not cancelled yet, so its dependency stays as it is for the next round.
      UPDATE leasewire_dependency d SET state = found.target FROM found
      WHERE d.ctid = found.row_id AND found.child_id NOT IN (SELECT c.id FROM cancelled c WHERE NOT c.is_changed)
    )
    SELECT c.queue, c.id, true, c.type, c.trace FROM cancelled c WHERE c.is_changed
    UNION ALL SELECT DISTINCT child_queue, child_id, false, NULL::text, NULL::jsonb FROM found WHERE target = 2; 
    INSERT INTO leasewire_notice (queue, job_id) SELECT p.queue, p.id FROM unnest(v_queues, v_ids, v_targets) p(queue, id, target), LATERAL (SELECT FROM leasewire_dependency d
    WHERE (d.parent_queue, d.parent_id) = (p.queue, p.id) AND d.state >= CASE p.target WHEN 0 THEN 1 ELSE 0 END AND d.state <= CASE p.target WHEN 1 THEN 0 ELSE 1 END
    ORDER BY d.state LIMIT 1) d; END $$;

CREATE FUNCTION leasewire.leasewire_scan_any_3315791f(p_queues text[], p_filter jsonb, p_limit integer, p_at timestamp with time zone, p_id uuid, p_queue text) RETURNS TABLE(queue text, id uuid, at json, "isMatch" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL ((
      SELECT j.id AS id, j.created_on AS at, (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.created_on >= coalesce((SELECT (p_filter ->> 'createdAfter')::timestamptz), '-infinity')
          AND j.created_on < coalesce((SELECT (p_filter ->> 'createdBefore')::timestamptz), 'infinity') AND j.created_on <= coalesce(p_at, 'infinity')
        AND (p_at IS NULL OR (j.created_on, j.id, q.name) < (p_at, p_id, p_queue))
      ORDER BY j.created_on DESC, j.id DESC LIMIT p_limit)) found
        ORDER BY found.at DESC, found.id DESC, q.name DESC LIMIT p_limit) merged;  END $_$;

CREATE FUNCTION leasewire.leasewire_scan_blocked_2676b503(p_queues text[], p_filter jsonb, p_limit integer, p_at timestamp with time zone, p_id uuid, p_queue text) RETURNS TABLE(queue text, id uuid, at json, "isMatch" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL ((
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'blocked' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = true AND j.start_after <= now() AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after ASC, j.id ASC LIMIT p_limit)) found
        ORDER BY found.at ASC, found.id ASC, q.name ASC LIMIT p_limit) merged;  END $_$;

CREATE FUNCTION leasewire.leasewire_scan_cancelled_6bb6bd6c(p_queues text[], p_filter jsonb, p_limit integer, p_at timestamp with time zone, p_id uuid, p_queue text) RETURNS TABLE(queue text, id uuid, at json, "isMatch" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL ((
      SELECT c.id AS id, c.cancelled_at AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'cancelled' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM leasewire_cancelled c, LATERAL (
    SELECT j.* FROM job j WHERE j.name = c.queue AND j.id >= c.id AND j.id <= c.id ORDER BY j.id LIMIT 1 ) j WHERE c.queue = q.name AND c.cancelled_at <= coalesce(p_at, 'infinity')
        AND (p_at IS NULL OR (c.cancelled_at, c.id, q.name) < (p_at, p_id, p_queue))
      ORDER BY c.cancelled_at DESC, c.id DESC LIMIT p_limit)) found
        ORDER BY found.at DESC, found.id DESC, q.name DESC LIMIT p_limit) merged;  END $_$;

CREATE FUNCTION leasewire.leasewire_scan_dead_ee3ce64e(p_queues text[], p_filter jsonb, p_limit integer, p_at timestamp with time zone, p_id uuid, p_queue text) RETURNS TABLE(queue text, id uuid, at json, "isMatch" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL ((
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'dead' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'failed' AND j.blocked = false AND true AND j.start_after <= coalesce(p_at, 'infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) < (p_at, p_id, p_queue))
      ORDER BY j.start_after DESC, j.id DESC LIMIT p_limit)) found
        ORDER BY found.at DESC, found.id DESC, q.name DESC LIMIT p_limit) merged;  END $_$;

CREATE FUNCTION leasewire.leasewire_scan_ready_dda03bba(p_queues text[], p_filter jsonb, p_limit integer, p_at timestamp with time zone, p_id uuid, p_queue text) RETURNS TABLE(queue text, id uuid, at json, "isMatch" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL ((
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'ready' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = false AND j.start_after <= now() AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after ASC, j.id ASC LIMIT p_limit) UNION ALL (
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'ready' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = false AND j.start_after <= now() AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after ASC, j.id ASC LIMIT p_limit) UNION ALL (
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'ready' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = true AND j.start_after <= now() AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after ASC, j.id ASC LIMIT p_limit)) found
        ORDER BY found.at ASC, found.id ASC, q.name ASC LIMIT p_limit) merged;  END $_$;

CREATE FUNCTION leasewire.leasewire_scan_retrying_4932b8ab(p_queues text[], p_filter jsonb, p_limit integer, p_at timestamp with time zone, p_id uuid, p_queue text) RETURNS TABLE(queue text, id uuid, at json, "isMatch" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL ((
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'retrying' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = false AND j.start_after > now() AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after ASC, j.id ASC LIMIT p_limit) UNION ALL (
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'retrying' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'retry' AND j.blocked = true AND j.start_after > now() AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after ASC, j.id ASC LIMIT p_limit)) found
        ORDER BY found.at ASC, found.id ASC, q.name ASC LIMIT p_limit) merged;  END $_$;

CREATE FUNCTION leasewire.leasewire_scan_running_ada7d73d(p_queues text[], p_filter jsonb, p_limit integer, p_at timestamp with time zone, p_id uuid, p_queue text) RETURNS TABLE(queue text, id uuid, at json, "isMatch" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL ((
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'running' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'active' AND j.blocked = false AND true AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after ASC, j.id ASC LIMIT p_limit)) found
        ORDER BY found.at ASC, found.id ASC, q.name ASC LIMIT p_limit) merged;  END $_$;

CREATE FUNCTION leasewire.leasewire_scan_scheduled_db9116bf(p_queues text[], p_filter jsonb, p_limit integer, p_at timestamp with time zone, p_id uuid, p_queue text) RETURNS TABLE(queue text, id uuid, at json, "isMatch" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL ((
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'scheduled' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = false AND j.start_after > now() AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after ASC, j.id ASC LIMIT p_limit) UNION ALL (
      SELECT j.id AS id, j.start_after AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'scheduled' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.state = 'created' AND j.blocked = true AND j.start_after > now() AND j.start_after >= coalesce(p_at, '-infinity')
        AND (p_at IS NULL OR (j.start_after, j.id, q.name) > (p_at, p_id, p_queue))
      ORDER BY j.start_after ASC, j.id ASC LIMIT p_limit)) found
        ORDER BY found.at ASC, found.id ASC, q.name ASC LIMIT p_limit) merged;  END $_$;

CREATE FUNCTION leasewire.leasewire_scan_succeeded_f9646d65(p_queues text[], p_filter jsonb, p_limit integer, p_at timestamp with time zone, p_id uuid, p_queue text) RETURNS TABLE(queue text, id uuid, at json, "isMatch" boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $_$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      SELECT name, id, to_json(at), is_match FROM (
        SELECT * FROM unnest(p_queues) q(name), LATERAL ((
      SELECT j.id AS id, j.completed_on AS at, CASE j.state
  WHEN 'active' THEN 'running' WHEN 'completed' THEN 'succeeded'
  WHEN 'failed' THEN 'dead' WHEN 'cancelled' THEN 'cancelled'
  ELSE CASE WHEN j.start_after > now() THEN CASE WHEN j.state = 'retry' THEN 'retrying' ELSE 'scheduled' END
    WHEN j.blocked AND j.state = 'created' THEN 'blocked' ELSE 'ready' END END = 'succeeded' AND (((SELECT (p_filter ->> 'type')::text) IS NULL OR coalesce(j.data #>> '{$leasewire,type}', '') = (SELECT (p_filter ->> 'type')::text)) AND ((SELECT (p_filter ->> 'metadata')::text) IS NULL OR j.data #> '{$leasewire,metadata}' @> (SELECT (p_filter ->> 'metadata')::jsonb)) AND ((SELECT (p_filter ->> 'errorContains')::text) IS NULL OR strpos(lower(coalesce(j.output #>> '{failures,-1,error}', '')), lower((SELECT (p_filter ->> 'errorContains')::text))) > 0) AND ((SELECT (p_filter ->> 'errorGroup')::text) IS NULL OR regexp_replace(left(split_part(coalesce(j.output #>> '{failures,-1,error}', ''), E'\n', 1), 200),
  '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[0-9]{4,}', '#', 'g') = (SELECT (p_filter ->> 'errorGroup')::text)) AND ((SELECT (p_filter ->> 'createdAfter')::text) IS NULL OR j.created_on >= (SELECT (p_filter ->> 'createdAfter')::timestamptz)) AND ((SELECT (p_filter ->> 'createdBefore')::text) IS NULL OR j.created_on < (SELECT (p_filter ->> 'createdBefore')::timestamptz)) AND ((SELECT (p_filter ->> 'worker')::text) IS NULL OR j.output ->> 'worker' = (SELECT (p_filter ->> 'worker')::text)) AND ((SELECT (p_filter ->> 'schedule')::text) IS NULL OR j.data #>> '{$leasewire,schedule}' = (SELECT (p_filter ->> 'schedule')::text)) AND ((SELECT (p_filter ->> 'group')::text) IS NULL OR j.group_id = (SELECT (p_filter ->> 'group')::text)) AND ((SELECT (p_filter ->> 'orderingKey')::text) IS NULL OR j.singleton_key = (SELECT (p_filter ->> 'orderingKey')::text))) IS TRUE AS is_match
      FROM job j WHERE j.name = q.name AND j.completed_on IS NOT NULL AND (j.state = 'completed') IS TRUE AND j.completed_on <= coalesce(p_at, 'infinity')
        AND (p_at IS NULL OR (j.completed_on, j.id, q.name) < (p_at, p_id, p_queue))
      ORDER BY j.completed_on DESC, j.id DESC LIMIT p_limit)) found
        ORDER BY found.at DESC, found.id DESC, q.name DESC LIMIT p_limit) merged;  END $_$;

CREATE FUNCTION leasewire.leasewire_sweep_cancelled_3e50e797() RETURNS TABLE(id uuid)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    DELETE FROM leasewire_cancelled WHERE ctid = ANY(ARRAY(
      SELECT c.ctid FROM leasewire_cancelled c WHERE c.expires_at < now()
        AND (SELECT found.state FROM LATERAL (
    SELECT j.state FROM job j WHERE j.name = c.queue AND j.id >= c.id AND j.id <= c.id ORDER BY j.id LIMIT 1 ) found) IS DISTINCT FROM 'cancelled'
      ORDER BY c.expires_at LIMIT 50000))
    RETURNING id;  END $$;

CREATE FUNCTION leasewire.leasewire_sweep_dependencies_b5fa7cc7(p_after text[]) RETURNS TABLE(cursor text[], ended integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE v_cursor text[]; v_ended int; v_tables oid[]; v_rows tid[];
    BEGIN 
      
  WITH page AS MATERIALIZED (
    SELECT d.ctid AS entry_id, d.* FROM leasewire_dependency d
    WHERE (d.child_id, d.child_queue) >= (coalesce(p_after[1], '00000000-0000-0000-0000-000000000000')::uuid, coalesce(p_after[2], ''))
    ORDER BY d.child_id, d.child_queue LIMIT 5000
  ), seen AS MATERIALIZED (
    SELECT page.*, child.state AS child_state, parent.state AS parent_state, parent.table_id, parent.row_id FROM page
    LEFT JOIN LATERAL (
    SELECT j.state, j.created_on FROM job j WHERE j.name = page.child_queue AND j.id >= page.child_id AND j.id <= page.child_id ORDER BY j.id LIMIT 1 ) child ON child.created_on = page.child_created_on
    LEFT JOIN LATERAL (
      SELECT * FROM LATERAL (
    SELECT j.state, j.tableoid AS table_id, j.ctid AS row_id FROM job j WHERE j.name = page.parent_queue AND j.id >= page.parent_id AND j.id <= page.parent_id ORDER BY j.id LIMIT 1 ) found WHERE page.state < 3) parent ON true
  ), ended AS MATERIALIZED (
    SELECT * FROM seen i WHERE (child_state IS NULL OR child_state = 'completed' AND state < 3)
      AND (row_id IS NULL OR (SELECT true FROM job j WHERE j.ctid = i.row_id AND j.tableoid = i.table_id FOR UPDATE OF j SKIP LOCKED))
  ), removed AS (
    DELETE FROM leasewire_dependency WHERE ctid = ANY(ARRAY(SELECT entry_id FROM ended WHERE child_state IS NULL))
  ), spent AS (
    UPDATE leasewire_dependency SET state = 3 WHERE ctid = ANY(ARRAY(SELECT entry_id FROM ended WHERE child_state IS NOT NULL))
  ), noticed AS (
    INSERT INTO leasewire_notice (queue, job_id) SELECT DISTINCT parent_queue, parent_id FROM seen
    WHERE child_state <> 'completed' AND (state < 2 AND parent_state = 'completed'
      OR state = 0 AND coalesce(parent_state, 'cancelled') = 'cancelled')
  )
  SELECT (SELECT ARRAY[child_id::text, child_queue] FROM page OFFSET 4999), (SELECT count(*) FROM ended),
    array_agg(table_id), array_agg(row_id)
  INTO v_cursor, v_ended, v_tables, v_rows FROM (SELECT DISTINCT table_id, row_id FROM ended WHERE row_id IS NOT NULL) parents;
      UPDATE job j SET deletion_seconds = CASE WHEN j.state = 'failed' THEN 0 ELSE -j.deletion_seconds END
      FROM unnest(v_tables, v_rows) i(table_id, row_id)
      WHERE j.ctid = i.row_id AND j.tableoid = i.table_id AND j.deletion_seconds < 0 AND (SELECT true FROM leasewire_dependency d
    WHERE (d.parent_queue, d.parent_id) = (j.name, j.id) AND d.state >= 0 AND d.state <= 2
    ORDER BY d.state LIMIT 1) IS NULL;
    RETURN QUERY SELECT v_cursor, v_ended;  END $$;

CREATE FUNCTION leasewire.leasewire_sweep_keys_f7d3068a() RETURNS TABLE(seen integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH due AS MATERIALIZED (
      SELECT k.ctid AS row_id, k.kind = 'unique' AND coalesce(
        (SELECT holder.state < 'completed' FROM LATERAL (
    SELECT j.state FROM job j WHERE j.name = k.queue AND j.id >= k.job_id AND j.id <= k.job_id ORDER BY j.id LIMIT 1 ) holder), false) AS is_held
      FROM leasewire_key k WHERE k.expires_at <= now() ORDER BY k.expires_at LIMIT 5000 FOR UPDATE OF k SKIP LOCKED
    ), removed AS (
      DELETE FROM leasewire_key k USING due WHERE k.ctid = due.row_id AND NOT due.is_held
    ), postponed AS (
      UPDATE leasewire_key k SET expires_at = now() + interval '24 hours' FROM due WHERE k.ctid = due.row_id AND due.is_held
    )
    SELECT count(*)::int FROM due;  END $$;

CREATE FUNCTION leasewire.leasewire_sweep_orderings_de5cbf51(p_after text[]) RETURNS TABLE(cursor text[])
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH page AS MATERIALIZED (
      SELECT o.queue COLLATE "default" AS queue, o.key, o.holder_id FROM leasewire_ordering o
      WHERE (o.queue, o.key) > (coalesce(p_after[1], '') COLLATE "C", coalesce(p_after[2], '') COLLATE "C")
      ORDER BY o.queue, o.key LIMIT 5000
    ), noticed AS (
      INSERT INTO leasewire_notice (queue, key) SELECT queue, key FROM page
      WHERE (SELECT is_sound FROM LATERAL (
    SELECT CASE WHEN j.state < 'completed' THEN NOT (j.state < 'active' AND j.pending_dependencies > 0) ELSE j.state > 'completed' AND (SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = j.name), '{}')
    FROM leasewire_config c WHERE c.is_only_row) @> '{"holdKeyOnFailure": true}' END AS is_sound FROM job j WHERE j.name = page.queue AND j.id >= page.holder_id AND j.id <= page.holder_id ORDER BY j.id LIMIT 1 ) found) IS NOT TRUE
    )
    SELECT (SELECT ARRAY[queue, key COLLATE "default"] FROM page OFFSET 4999);  END $$;

CREATE FUNCTION leasewire.leasewire_trace_leases_2eb83302(p_ids uuid[], p_queues text[], p_ids_by_queue text[], p_nonces jsonb, p_details jsonb) RETURNS TABLE(indexes text, results json, has_notices boolean)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
      WITH written AS (UPDATE job j SET output = j.output || nullif(p_details -> (width_bucket(j.id, p_ids) - 1), 'null') WHERE j.ctid = ANY(CASE WHEN (SELECT current_setting('server_version_num')::int >= 170000)
    THEN ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), LATERAL (
      SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id = ANY(coalesce(q.ids::uuid[], p_ids)) ORDER BY j.id) found)
    ELSE ARRAY(SELECT found.ctid FROM unnest(p_queues, p_ids_by_queue) q(name, ids), unnest(coalesce(q.ids::uuid[], p_ids)) i(id), LATERAL (
    SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id >= i.id AND j.id <= i.id ORDER BY j.id LIMIT 1 ) found) END)
  AND (j.state = 'active' AND j.id = p_ids[(width_bucket(j.id, p_ids) - 1) + 1]) IS TRUE
  AND j.output ->> 'nonce' = coalesce(p_nonces ->> (width_bucket(j.id, p_ids) - 1), p_nonces ->> 0) AND NOT j.output ? 'span' RETURNING (width_bucket(j.id, p_ids) - 1) AS index,(extract(epoch FROM j.created_on) * 1000)::float8 AS "result_createdAt")
      SELECT string_agg(index::text, ','), json_build_object('createdAt', json_agg("result_createdAt")), false
      FROM written;  END $$;

CREATE FUNCTION leasewire.leasewire_unpark_jobs_576dbbd1(p_look_back_ms double precision) RETURNS TABLE(queue text, count integer)
    LANGUAGE plpgsql
    SET search_path TO 'leasewire', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    SET jit TO 'off'
    AS $$
    #variable_conflict use_column
    DECLARE 
    BEGIN 
    RETURN QUERY 
    WITH unparked AS (
      UPDATE job j SET blocked = false
      FROM (
        SELECT parked.* FROM queue q, LATERAL (SELECT * FROM (
    SELECT j.tableoid AS table_id, j.ctid AS row_id FROM job j
    WHERE j.name = q.name AND j.state = 'created' AND j.blocked AND j.pending_dependencies = 0 AND j.start_after < now() + interval '20 seconds'
      AND j.start_after > coalesce(now() - (p_look_back_ms) * interval '1 millisecond', '-infinity')
    ORDER BY j.start_after FOR UPDATE OF j SKIP LOCKED) locked UNION ALL SELECT * FROM (
    SELECT j.tableoid AS table_id, j.ctid AS row_id FROM job j
    WHERE j.name = q.name AND j.state = 'retry' AND j.blocked AND j.pending_dependencies = 0 AND j.start_after < now() + interval '20 seconds'
      AND j.start_after > coalesce(now() - (p_look_back_ms) * interval '1 millisecond', '-infinity')
    ORDER BY j.start_after FOR UPDATE OF j SKIP LOCKED) locked) parked LIMIT 5000
      ) due WHERE j.ctid = due.row_id AND j.tableoid = due.table_id
      RETURNING j.name
    )
    SELECT name, count(*)::int FROM unparked GROUP BY name;  END $$;

CREATE FUNCTION leasewire.leasewire_uuid_v7() RETURNS uuid
    LANGUAGE sql
    RETURN (((lpad(to_hex(((EXTRACT(epoch FROM clock_timestamp()) * (1000)::numeric))::bigint), 12, '0'::text) || '7'::text) || substr(encode(uuid_send(gen_random_uuid()), 'hex'::text), 14)))::uuid;

CREATE FUNCTION leasewire.leasewire_wake(queue text) RETURNS void
    LANGUAGE sql
    SET search_path TO 'leasewire', 'pg_temp'
    AS $$
    SELECT pg_notify('leasewire_' || left(encode(sha256(current_schema()::text::bytea), 'hex'), 24), E'sql\nready ' || queue)
  $$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE leasewire.bam (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    version integer NOT NULL,
    status text DEFAULT 'pending'::text NOT NULL,
    queue text,
    table_name text NOT NULL,
    command text NOT NULL,
    error text,
    created_on timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    started_on timestamp with time zone,
    completed_on timestamp with time zone
);

CREATE TABLE leasewire.instance (
    id uuid NOT NULL,
    name text,
    host text NOT NULL,
    pid integer NOT NULL,
    version text NOT NULL,
    node_version text NOT NULL,
    application_name text,
    heartbeat_seconds integer NOT NULL,
    supervise boolean NOT NULL,
    schedule boolean NOT NULL,
    migrate boolean NOT NULL,
    persist_queue_stats boolean NOT NULL,
    persist_warnings boolean NOT NULL,
    pool_max integer,
    pool_total integer,
    pool_idle integer,
    pool_waiting integer,
    workers jsonb DEFAULT '[]'::jsonb NOT NULL,
    metrics jsonb,
    config jsonb DEFAULT '{}'::jsonb NOT NULL,
    crash_restarts integer DEFAULT 0 NOT NULL,
    crash_restarts_since timestamp with time zone,
    started_on timestamp with time zone DEFAULT now() NOT NULL,
    heartbeat_on timestamp with time zone DEFAULT now() NOT NULL,
    stopped_on timestamp with time zone
);

CREATE TABLE leasewire.job (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    priority integer DEFAULT 0 NOT NULL,
    data jsonb,
    state leasewire.job_state DEFAULT 'created'::leasewire.job_state NOT NULL,
    retry_limit integer DEFAULT 2 NOT NULL,
    retry_count integer DEFAULT 0 NOT NULL,
    retry_delay integer DEFAULT 0 NOT NULL,
    retry_backoff boolean DEFAULT false NOT NULL,
    retry_delay_max integer,
    expire_seconds integer DEFAULT 900 NOT NULL,
    deletion_seconds integer DEFAULT 604800 NOT NULL,
    singleton_key text,
    singleton_on timestamp without time zone,
    group_id text,
    group_tier text,
    start_after timestamp with time zone DEFAULT now() NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    started_on timestamp with time zone,
    completed_on timestamp with time zone,
    keep_until timestamp with time zone DEFAULT (now() + '336:00:00'::interval) NOT NULL,
    output jsonb,
    dead_letter text,
    policy text,
    heartbeat_on timestamp with time zone,
    heartbeat_seconds integer,
    blocked boolean DEFAULT false NOT NULL,
    blocking boolean DEFAULT false NOT NULL,
    pending_dependencies integer DEFAULT 0 NOT NULL,
    source_name text,
    source_id uuid,
    source_created_on timestamp with time zone,
    source_retry_count integer,
    source_output jsonb,
    source_root_id uuid,
    trace_context jsonb,
    upsert_by_key boolean
)
PARTITION BY LIST (name);

CREATE TABLE leasewire.job_common (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    priority integer DEFAULT 0 NOT NULL,
    data jsonb,
    state leasewire.job_state DEFAULT 'created'::leasewire.job_state NOT NULL,
    retry_limit integer DEFAULT 2 NOT NULL,
    retry_count integer DEFAULT 0 NOT NULL,
    retry_delay integer DEFAULT 0 NOT NULL,
    retry_backoff boolean DEFAULT false NOT NULL,
    retry_delay_max integer,
    expire_seconds integer DEFAULT 900 NOT NULL,
    deletion_seconds integer DEFAULT 604800 NOT NULL,
    singleton_key text,
    singleton_on timestamp without time zone,
    group_id text,
    group_tier text,
    start_after timestamp with time zone DEFAULT now() NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    started_on timestamp with time zone,
    completed_on timestamp with time zone,
    keep_until timestamp with time zone DEFAULT (now() + '336:00:00'::interval) NOT NULL,
    output jsonb,
    dead_letter text,
    policy text,
    heartbeat_on timestamp with time zone,
    heartbeat_seconds integer,
    blocked boolean DEFAULT false NOT NULL,
    blocking boolean DEFAULT false NOT NULL,
    pending_dependencies integer DEFAULT 0 NOT NULL,
    source_name text,
    source_id uuid,
    source_created_on timestamp with time zone,
    source_retry_count integer,
    source_output jsonb,
    source_root_id uuid,
    trace_context jsonb,
    upsert_by_key boolean,
    CONSTRAINT job_key_strict_fifo_singleton_key_check CHECK ((NOT ((policy = 'key_strict_fifo'::text) AND (singleton_key IS NULL))))
);

CREATE TABLE leasewire.job_dependency (
    child_name text NOT NULL,
    child_id uuid NOT NULL,
    parent_name text NOT NULL,
    parent_id uuid NOT NULL
);

CREATE UNLOGGED TABLE leasewire.leasewire_allowance (
    caller text NOT NULL,
    calls double precision NOT NULL,
    at timestamp with time zone NOT NULL
);

CREATE TABLE leasewire.leasewire_api_key (
    id uuid NOT NULL,
    name text NOT NULL,
    role text NOT NULL,
    queues text[] NOT NULL,
    token_hash bytea NOT NULL,
    token_prefix text NOT NULL,
    is_from_setting boolean DEFAULT false NOT NULL,
    created_by jsonb NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone,
    revoked_at timestamp with time zone,
    last_used_at timestamp with time zone
);

CREATE TABLE leasewire.leasewire_audit (
    id bigint NOT NULL,
    at timestamp with time zone DEFAULT now() NOT NULL,
    actor jsonb NOT NULL,
    address text NOT NULL,
    action text NOT NULL,
    target text NOT NULL,
    details jsonb NOT NULL,
    outcome text NOT NULL
);

ALTER TABLE leasewire.leasewire_audit ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME leasewire.leasewire_audit_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE UNLOGGED TABLE leasewire.leasewire_broker (
    id uuid NOT NULL,
    seen_at timestamp with time zone NOT NULL,
    facts jsonb NOT NULL,
    has_watchers boolean NOT NULL,
    workers jsonb NOT NULL
);

CREATE TABLE leasewire.leasewire_cancelled (
    queue text NOT NULL,
    id uuid NOT NULL,
    cancelled_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    ordering_key text,
    created_on timestamp with time zone
);

CREATE TABLE leasewire.leasewire_config (
    is_only_row boolean DEFAULT true NOT NULL,
    queue_defaults jsonb DEFAULT '{}'::jsonb NOT NULL,
    webhook_secret bytea DEFAULT sha256((uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()))) NOT NULL,
    signing_secret bytea DEFAULT sha256((uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()))) NOT NULL,
    CONSTRAINT leasewire_config_is_only_row_check CHECK (is_only_row)
);

CREATE TABLE leasewire.leasewire_dependency (
    child_queue text NOT NULL,
    child_id uuid NOT NULL,
    child_created_on timestamp with time zone NOT NULL,
    "position" integer NOT NULL,
    parent_queue text NOT NULL,
    parent_id uuid NOT NULL,
    state smallint DEFAULT 0 NOT NULL
);

CREATE UNLOGGED TABLE leasewire.leasewire_event (
    id bigint NOT NULL,
    has_gap boolean NOT NULL,
    events json NOT NULL
);

CREATE TABLE leasewire.leasewire_filed (
    queue text NOT NULL COLLATE pg_catalog."C",
    group_name text NOT NULL COLLATE pg_catalog."C",
    rank bigint NOT NULL,
    created_on timestamp with time zone NOT NULL,
    "position" bigint NOT NULL,
    job_id uuid NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.01', autovacuum_vacuum_threshold='1000');

ALTER TABLE leasewire.leasewire_filed ALTER COLUMN "position" ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME leasewire.leasewire_filed_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE leasewire.leasewire_group (
    queue text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    rank bigint NOT NULL,
    created_on timestamp with time zone NOT NULL,
    "position" bigint NOT NULL,
    turn bigint NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.01', autovacuum_vacuum_threshold='1000');

ALTER TABLE leasewire.leasewire_group ALTER COLUMN turn ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME leasewire.leasewire_group_turn_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE leasewire.leasewire_job_type (
    queue text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL COLLATE pg_catalog."C",
    seen_at timestamp with time zone NOT NULL
);

CREATE TABLE leasewire.leasewire_key (
    queue text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    job_id uuid,
    expires_at timestamp with time zone NOT NULL,
    CONSTRAINT leasewire_key_kind_check CHECK ((kind = ANY (ARRAY['idempotency'::text, 'unique'::text])))
);

CREATE TABLE leasewire.leasewire_migration (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE leasewire.leasewire_notice (
    id bigint NOT NULL,
    queue text NOT NULL,
    key text,
    job_id uuid
)
WITH (autovacuum_vacuum_scale_factor='0.01', autovacuum_vacuum_threshold='1000');

ALTER TABLE leasewire.leasewire_notice ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME leasewire.leasewire_notice_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE UNLOGGED TABLE leasewire.leasewire_order (
    id bigint NOT NULL,
    broker_id uuid NOT NULL,
    content jsonb NOT NULL
);

ALTER TABLE leasewire.leasewire_order ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME leasewire.leasewire_order_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE leasewire.leasewire_ordering (
    queue text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    holder_id uuid
)
WITH (autovacuum_vacuum_scale_factor='0.01', autovacuum_vacuum_threshold='1000');

CREATE TABLE leasewire.leasewire_queue (
    name text NOT NULL,
    adopted_created_on timestamp with time zone,
    settings jsonb DEFAULT '{}'::jsonb NOT NULL,
    counts jsonb,
    count_due_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE leasewire.leasewire_schedule (
    name text NOT NULL COLLATE pg_catalog."C",
    queue text NOT NULL,
    cron text NOT NULL,
    time_zone text NOT NULL,
    missed text NOT NULL,
    template bytea NOT NULL,
    is_paused boolean DEFAULT false NOT NULL,
    last_run_at timestamp with time zone,
    last_job_id uuid
);

CREATE TABLE leasewire.leasewire_session (
    secret_hash bytea NOT NULL,
    user_id uuid NOT NULL,
    refresh_hash bytea NOT NULL,
    previous_refresh_hash bytea,
    refreshed_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone NOT NULL
);

CREATE TABLE leasewire.leasewire_start (
    queue text NOT NULL COLLATE pg_catalog."C",
    at timestamp with time zone NOT NULL,
    total_before bigint NOT NULL,
    count integer NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.01', autovacuum_vacuum_threshold='1000');

CREATE TABLE leasewire.leasewire_stat (
    queue text NOT NULL,
    at timestamp with time zone NOT NULL,
    tier integer NOT NULL,
    sums jsonb NOT NULL
);

CREATE TABLE leasewire.leasewire_stopping (
    queue text NOT NULL,
    job_id uuid NOT NULL,
    nonce text NOT NULL,
    group_name text,
    key text,
    until timestamp with time zone NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.01', autovacuum_vacuum_threshold='1000');

CREATE UNLOGGED TABLE leasewire.leasewire_throttle (
    subject bytea NOT NULL,
    attempts integer NOT NULL,
    ends_at timestamp with time zone NOT NULL
);

CREATE TABLE leasewire.leasewire_user (
    id uuid NOT NULL,
    username text NOT NULL COLLATE pg_catalog."C",
    role text NOT NULL,
    password_hash text NOT NULL,
    is_disabled boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    last_login_at timestamp with time zone
);

CREATE TABLE leasewire.queue (
    name text NOT NULL,
    policy text NOT NULL,
    retry_limit integer NOT NULL,
    retry_delay integer NOT NULL,
    retry_backoff boolean NOT NULL,
    retry_delay_max integer,
    expire_seconds integer NOT NULL,
    retention_seconds integer NOT NULL,
    deletion_seconds integer NOT NULL,
    dead_letter text,
    partition boolean NOT NULL,
    table_name text NOT NULL,
    deferred_count integer DEFAULT 0 NOT NULL,
    blocked_count integer DEFAULT 0 NOT NULL,
    queued_count integer DEFAULT 0 NOT NULL,
    ready_count integer DEFAULT 0 NOT NULL,
    warning_queued integer DEFAULT 0 NOT NULL,
    active_count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    total_count integer DEFAULT 0 NOT NULL,
    retained_count integer,
    retained_on timestamp with time zone,
    created_delta integer DEFAULT 0 NOT NULL,
    completed_delta integer DEFAULT 0 NOT NULL,
    failed_delta integer DEFAULT 0 NOT NULL,
    delta_on timestamp with time zone,
    delta_seconds integer,
    wait_bins integer[],
    run_bins integer[],
    ready_oldest_seconds integer,
    ready_history integer[] DEFAULT '{}'::integer[] NOT NULL,
    heartbeat_seconds integer,
    notify boolean DEFAULT false NOT NULL,
    paused_on timestamp with time zone,
    singletons_active text[],
    monitor_claim_on timestamp with time zone,
    monitor_on timestamp with time zone,
    maintain_on timestamp with time zone,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    updated_on timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT queue_check CHECK ((dead_letter IS DISTINCT FROM name))
);

CREATE TABLE leasewire.queue_stats (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    deferred_count integer DEFAULT 0 NOT NULL,
    queued_count integer DEFAULT 0 NOT NULL,
    ready_count integer DEFAULT 0 NOT NULL,
    active_count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    total_count integer DEFAULT 0 NOT NULL,
    created_delta integer,
    completed_delta integer,
    failed_delta integer,
    delta_seconds integer,
    delta_on timestamp with time zone,
    wait_bins integer[],
    run_bins integer[],
    ready_oldest_seconds integer,
    captured_on timestamp with time zone DEFAULT now() NOT NULL
)
PARTITION BY RANGE (captured_on);

CREATE TABLE leasewire.queue_stats_20261221 (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    deferred_count integer DEFAULT 0 NOT NULL,
    queued_count integer DEFAULT 0 NOT NULL,
    ready_count integer DEFAULT 0 NOT NULL,
    active_count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    total_count integer DEFAULT 0 NOT NULL,
    created_delta integer,
    completed_delta integer,
    failed_delta integer,
    delta_seconds integer,
    delta_on timestamp with time zone,
    wait_bins integer[],
    run_bins integer[],
    ready_oldest_seconds integer,
    captured_on timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE leasewire.queue_stats_20261222 (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    deferred_count integer DEFAULT 0 NOT NULL,
    queued_count integer DEFAULT 0 NOT NULL,
    ready_count integer DEFAULT 0 NOT NULL,
    active_count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    total_count integer DEFAULT 0 NOT NULL,
    created_delta integer,
    completed_delta integer,
    failed_delta integer,
    delta_seconds integer,
    delta_on timestamp with time zone,
    wait_bins integer[],
    run_bins integer[],
    ready_oldest_seconds integer,
    captured_on timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE leasewire.schedule (
    name text NOT NULL,
    key text DEFAULT ''::text NOT NULL,
    kind text DEFAULT 'cron'::text NOT NULL,
    cron text NOT NULL,
    timezone text DEFAULT 'UTC'::text,
    data jsonb,
    options jsonb,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    updated_on timestamp with time zone DEFAULT now() NOT NULL,
    last_job_id uuid,
    sent_on timestamp with time zone,
    CONSTRAINT schedule_kind_check CHECK ((kind = ANY (ARRAY['cron'::text, 'rrule'::text])))
);

CREATE TABLE leasewire.subscription (
    event text NOT NULL,
    name text NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    updated_on timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE leasewire.version (
    version integer NOT NULL,
    cron_on timestamp with time zone,
    bam_on timestamp with time zone,
    flow_on timestamp with time zone,
    reindex_on timestamp with time zone,
    monitor_backoff_on timestamp with time zone
);

CREATE TABLE leasewire.warning (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    type text NOT NULL,
    message text NOT NULL,
    data jsonb,
    created_on timestamp with time zone DEFAULT now() NOT NULL
);

ALTER TABLE ONLY leasewire.job ATTACH PARTITION leasewire.job_common DEFAULT;

ALTER TABLE ONLY leasewire.queue_stats ATTACH PARTITION leasewire.queue_stats_20261221 FOR VALUES FROM ('2026-12-21 00:00:00+00') TO ('2026-12-22 00:00:00+00');

ALTER TABLE ONLY leasewire.queue_stats ATTACH PARTITION leasewire.queue_stats_20261222 FOR VALUES FROM ('2026-12-22 00:00:00+00') TO ('2026-12-23 00:00:00+00');

INSERT INTO leasewire.job_common (id, name, priority, data, state, retry_limit, retry_count, retry_delay, retry_backoff, retry_delay_max, expire_seconds, deletion_seconds, singleton_key, singleton_on, group_id, group_tier, start_after, created_on, started_on, completed_on, keep_until, output, dead_letter, policy, heartbeat_on, heartbeat_seconds, blocked, blocking, pending_dependencies, source_name, source_id, source_created_on, source_retry_count, source_output, source_root_id, trace_context, upsert_by_key) VALUES
	('01a296ce-4fd2-7000-ba8c-68d6467f3337', 'ready', 0, '{"$leasewire": {"v": 1, "json": "{\"z\": 1.10,  \"a\": 9007199254740993, \"a\": 1e400, \"nul\": \"\\u0000\", \"half\": \"\\ud800\", \"é\": \"🙂 ''\\\\\"}", "type": "greet", "metadata": {"note": "é 🙂", "tenant": "acme"}, "idempotencyKey": "once"}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.039311+00', '2026-12-21 04:13:53.039311+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5026-7000-97f3-6cc2e4d76826', 'ready', 0, '{"$leasewire": {"v": 1, "bytes": "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8gISIjJCUmJygpKissLS4vMDEyMzQ1Njc4OTo7PD0+P0BBQkNERUZHSElKS0xNTk9QUVJTVFVWV1hZWltcXV5fYGFiY2RlZmdoaWprbG1ub3BxcnN0dXZ3eHl6e3x9fn+AgYKDhIWGh4iJiouMjY6PkJGSk5SVlpeYmZqbnJ2en6ChoqOkpaanqKmqq6ytrq+wsbKztLW2t7i5uru8vb6/wMHCw8TFxsfIycrLzM3Oz9DR0tPU1dbX2Nna29zd3t/g4eLj5OXm5+jp6uvs7e7v8PHy8/T19vf4+fr7/P3+/w==", "lease": {"timeoutMs": 3600000}, "uniqueKey": "alone"}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.063043+00', '2026-12-21 04:13:53.063043+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5053-7000-8d0b-88afbbead4f7', 'ready', 5, '{"$leasewire": {"v": 1}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.111313+00', '2026-12-21 04:13:53.111313+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5064-7000-86a7-aad2aac69a9d', 'scheduled', 0, '{"$leasewire": {"v": 1}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2027-01-20 04:13:53.145797+00', '2026-12-21 04:13:53.145797+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, true, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5093-7000-992b-9822ebb8da6e', 'parked', 0, '{"$leasewire": {"v": 1}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2076-12-08 04:13:53.22346+00', '2026-12-21 04:13:53.22346+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, true, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-50e2-7000-8da3-ce4e8761e34a', 'paused', 0, '{"$leasewire": {"v": 1}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.26548+00', '2026-12-21 04:13:53.26548+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-512b-7000-8fcb-025aad53f3e3', 'cancelled', 0, '{"$leasewire": {"v": 1}}', 'cancelled', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.365354+00', '2026-12-21 04:13:53.365354+00', NULL, '2026-12-21 04:13:53.405888+00', '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5274-7000-9bc2-5cb5e9522ad2', 'succeededBytes', 0, '{"$leasewire": {"v": 1}}', 'completed', 6, 0, 0, false, NULL, 2147483647, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.71725+00', '2026-12-21 04:13:53.71725+00', '2026-12-21 04:13:53.824767+00', '2026-12-21 04:13:53.847712+00', '3000-01-01 00:00:00+00', '{"nonce": "dAryv9r3NkLaWBMd", "result": {"bytes": "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8gISIjJCUmJygpKissLS4vMDEyMzQ1Njc4OTo7PD0+P0BBQkNERUZHSElKS0xNTk9QUVJTVFVWV1hZWltcXV5fYGFiY2RlZmdoaWprbG1ub3BxcnN0dXZ3eHl6e3x9fn+AgYKDhIWGh4iJiouMjY6PkJGSk5SVlpeYmZqbnJ2en6ChoqOkpaanqKmqq6ytrq+wsbKztLW2t7i5uru8vb6/wMHCw8TFxsfIycrLzM3Oz9DR0tPU1dbX2Nna29zd3t/g4eLj5OXm5+jp6uvs7e7v8PHy8/T19vf4+fr7/P3+/w=="}, "worker": "puller", "leaseMs": 30000, "timeoutMs": 0, "$leasewire": 1}', NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5355-7000-81a8-fd27e957f17e', 'dead', 0, '{"$leasewire": {"v": 1, "json": "1.0"}}', 'failed', 6, 0, 0, false, NULL, 2147483647, 0, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.8896+00', '2026-12-21 04:13:53.8896+00', '2026-12-21 04:13:53.925532+00', '2026-12-21 04:13:53.976589+00', '3000-01-01 00:00:00+00', '{"leaseMs": 30000, "failures": [{"cause": "nacked", "dueAt": 1797826433889.6, "error": "no address", "nonce": "EVQjo6KEn8RmaLXY", "worker": "puller", "attempt": 1, "retryAt": null, "failedAt": 1797826433976.589, "startedAt": 1797826433925.532}], "timeoutMs": 0, "$leasewire": 1}', NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-51b4-7000-af1a-10c42dce6caf', 'succeeded', 0, '{"$leasewire": {"v": 1}}', 'completed', 6, 0, 0, false, NULL, 2147483647, -604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.508731+00', '2026-12-21 04:13:53.508731+00', '2026-12-21 04:13:53.612536+00', '2026-12-21 04:13:53.63867+00', '3000-01-01 00:00:00+00', '{"nonce": "KDoikZ-C0bWgGm_m", "result": {"json": "{\"z\": 1.10,  \"a\": 9007199254740993, \"a\": 1e400, \"nul\": \"\\u0000\", \"half\": \"\\ud800\", \"é\": \"🙂 ''\\\\\"}"}, "worker": "puller", "leaseMs": 30000, "timeoutMs": 0, "$leasewire": 1}', NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-53cf-7000-97ea-5ac255b14bc5', 'retrying', 0, '{"$leasewire": {"v": 1}}', 'retry', 6, 0, 0, false, NULL, 2147483647, 604800, NULL, NULL, NULL, NULL, '2026-12-22 04:13:54.286052+00', '2026-12-21 04:13:54.221808+00', '2026-12-21 04:13:54.235569+00', NULL, '3000-01-01 00:00:00+00', '{"logs": [{"at": 1797826434276.617, "text": "one", "attempt": 1}, {"at": 1797826434276.617, "text": "two", "attempt": 1}], "leaseMs": 30000, "failures": [{"cause": "nacked", "dueAt": 1797826434221.808, "error": "try later", "nonce": "AV3tyQaN1L5suMJI", "worker": "puller", "attempt": 1, "retryAt": 1797912834286.052, "failedAt": 1797826434286.052, "startedAt": 1797826434235.569}], "progress": {"message": "a quarter", "fraction": 0.25}, "timeoutMs": 0, "$leasewire": 1, "checkpoint": {"bytes": "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8gISIjJCUmJygpKissLS4vMDEyMzQ1Njc4OTo7PD0+P0BBQkNERUZHSElKS0xNTk9QUVJTVFVWV1hZWltcXV5fYGFiY2RlZmdoaWprbG1ub3BxcnN0dXZ3eHl6e3x9fn+AgYKDhIWGh4iJiouMjY6PkJGSk5SVlpeYmZqbnJ2en6ChoqOkpaanqKmqq6ytrq+wsbKztLW2t7i5uru8vb6/wMHCw8TFxsfIycrLzM3Oz9DR0tPU1dbX2Nna29zd3t/g4eLj5OXm5+jp6uvs7e7v8PHy8/T19vf4+fr7/P3+/w=="}}', NULL, 'standard', NULL, NULL, true, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-55c6-7000-a535-25542273da61', 'child', 0, '{"$leasewire": {"v": 1, "dependsOn": ["01a296ce-51b4-7000-af1a-10c42dce6caf", "01a296ce-5503-7000-8c05-21d44ce90e22"]}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:54.517569+00', '2026-12-21 04:13:54.517569+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, true, false, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5503-7000-8c05-21d44ce90e22', 'running', 0, '{"$leasewire": {"v": 1, "lease": {"leaseMs": 3600000}}}', 'active', 6, 0, 0, false, NULL, 2147483647, -604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:54.463049+00', '2026-12-21 04:13:54.463049+00', '2026-12-21 04:13:54.480635+00', NULL, '3000-01-01 00:00:00+00', '{"nonce": "05cNzCSGZ7jDRsNs", "worker": "puller", "leaseMs": 3600000, "timeoutMs": 0, "$leasewire": 1}', NULL, 'standard', '2026-12-21 05:13:54.480635+00', NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5631-7000-be60-f17ccb0b3e21', 'ordered', 0, '{"$leasewire": {"v": 1, "orderingKey": "account-1"}}', 'created', 6, 0, 0, false, NULL, 900, 604800, 'account-1', NULL, NULL, NULL, '2026-12-21 04:13:54.690922+00', '2026-12-21 04:13:54.680313+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-56b8-7000-a0ff-5ab22d737507', 'ordered', 0, '{"$leasewire": {"v": 1, "orderingKey": "account-1"}}', 'created', 6, 0, 0, false, NULL, 900, 604800, 'account-1', NULL, NULL, NULL, '2026-12-21 04:13:54.745173+00', '2026-12-21 04:13:54.745173+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, true, false, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-56fa-7000-b174-1ffdd23c226d', 'groups', 0, '{"$leasewire": {"v": 1, "group": "small"}}', 'retry', 2, 0, 0, false, NULL, 900, 2592000, NULL, NULL, 'small', NULL, '2026-12-21 04:13:54.812754+00', '2026-12-21 04:13:54.812754+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, true, false, -1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5714-7000-93b6-602ce625e4e6', 'groups', 0, '{"$leasewire": {"v": 1, "group": "small"}}', 'retry', 2, 0, 0, false, NULL, 900, 2592000, NULL, NULL, 'small', NULL, '2026-12-21 04:13:54.840773+00', '2026-12-21 04:13:54.840773+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, true, false, -1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5730-7000-839d-4e545266a940', 'groups', 0, '{"$leasewire": {"v": 1, "group": "large"}}', 'retry', 2, 0, 0, false, NULL, 900, 2592000, NULL, NULL, 'large', NULL, '2026-12-21 04:13:54.865024+00', '2026-12-21 04:13:54.865024+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, true, false, -1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5750-7000-9beb-2af8008f87ee', 'groups', 0, '{"$leasewire": {"v": 1, "group": "large"}}', 'retry', 2, 0, 0, false, NULL, 900, 2592000, NULL, NULL, 'large', NULL, '2026-12-21 04:13:54.897338+00', '2026-12-21 04:13:54.897338+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, true, false, -1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-5756-7000-8be0-a9c7033488e1', 'groups', 0, '{"$leasewire": {"v": 1, "group": "large"}}', 'retry', 2, 0, 0, false, NULL, 900, 2592000, NULL, NULL, 'large', NULL, '2026-12-21 04:13:54.903011+00', '2026-12-21 04:13:54.903011+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, true, false, -1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-56e6-7000-b159-fc1dda57a033', 'groups', 0, '{"$leasewire": {"v": 1, "group": "small"}}', 'active', 2, 0, 0, false, NULL, 2147483647, 2592000, NULL, NULL, 'small', NULL, '2026-12-21 04:13:54.792116+00', '2026-12-21 04:13:54.792116+00', '2026-12-21 04:13:54.934085+00', NULL, '3000-01-01 00:00:00+00', '{"nonce": "KQ_3HMqMKtSL6uP4", "worker": "puller", "leaseMs": 3600000, "timeoutMs": 7200000, "$leasewire": 1}', NULL, 'standard', '2026-12-21 05:13:54.934085+00', NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('8de5b747-3cde-411c-9a4f-0539a580ccff', 'plain', 0, '{"from": "pg-boss"}', 'created', 2, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:55.020305+00', '2026-12-21 04:13:55.020305+00', NULL, NULL, '2027-01-04 04:13:55.020305+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-57fc-7dc5-a0cc-cdd900f5bea5', 'sql', 0, '{"$leasewire": {"v": 1, "json": "{\"b\": 1.10, \"a\": 2}"}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:55.068507+00', '2026-12-21 04:13:55.068507+00', NULL, NULL, '3000-01-01 00:00:00+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('377abb57-9858-4434-b081-724771d3ebbe', 'ticks', 0, '{"$leasewire": {"v": 1, "json": "{\"z\": 1.10,  \"a\": 9007199254740993, \"a\": 1e400, \"nul\": \"\\u0000\", \"half\": \"\\ud800\", \"é\": \"🙂 ''\\\\\"}", "type": "report", "schedule": "tick"}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:56.408899+00', '2026-12-21 04:13:56.408899+00', NULL, NULL, '2095-01-08 07:28:03.408899+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('00850492-2a36-4058-9a39-86b6efe46ba0', 'ticks', 0, '{"$leasewire": {"v": 1, "json": "{\"z\": 1.10,  \"a\": 9007199254740993, \"a\": 1e400, \"nul\": \"\\u0000\", \"half\": \"\\ud800\", \"é\": \"🙂 ''\\\\\"}", "type": "report", "schedule": "tick"}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:57.132685+00', '2026-12-21 04:13:57.132685+00', NULL, NULL, '2095-01-08 07:28:04.132685+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('18a7a0c0-0779-4454-9331-b24744b76301', 'ticks', 0, '{"$leasewire": {"v": 1, "json": "{\"z\": 1.10,  \"a\": 9007199254740993, \"a\": 1e400, \"nul\": \"\\u0000\", \"half\": \"\\ud800\", \"é\": \"🙂 ''\\\\\"}", "type": "report", "schedule": "tick"}}', 'created', 6, 0, 0, false, NULL, 900, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:58.135252+00', '2026-12-21 04:13:58.135252+00', NULL, NULL, '2095-01-08 07:28:05.135252+00', NULL, NULL, 'standard', NULL, NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a296ce-63c1-7000-9c2f-0de3588dd86e', 'abandoned', 0, '{"$leasewire": {"v": 1, "lease": {"leaseMs": 3000}, "backoff": {"initialBackoffMs": 1}}}', 'active', 6, 0, 0, false, NULL, 2147483647, 604800, NULL, NULL, NULL, NULL, '2026-12-21 04:13:58.161763+00', '2026-12-21 04:13:58.161763+00', '2026-12-21 04:13:58.175163+00', NULL, '3000-01-01 00:00:00+00', '{"logs": [{"at": 1797826438189.121, "text": "one", "attempt": 1}, {"at": 1797826438189.121, "text": "two", "attempt": 1}], "nonce": "jnsS0iLfphmSu7S5", "worker": "puller", "leaseMs": 3000, "progress": {"message": "a quarter", "fraction": 0.25}, "timeoutMs": 0, "$leasewire": 1, "checkpoint": {"json": "{\"z\": 1.10,  \"a\": 9007199254740993, \"a\": 1e400, \"nul\": \"\\u0000\", \"half\": \"\\ud800\", \"é\": \"🙂 ''\\\\\"}"}}', NULL, 'standard', '2026-12-21 04:14:01.189121+00', NULL, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO leasewire.leasewire_api_key (id, name, role, queues, token_hash, token_prefix, is_from_setting, created_by, created_at, expires_at, revoked_at, last_used_at) VALUES
	('01a296ce-4c6e-7000-8f67-11a67b01e96c', 'LEASEWIRE_ADMIN_KEY', 'admin', '{}', '\xf1a7ed7ab1a8bbd457ba83b07425ed81996fab5abcc418ca2e23224e99b01747', '', true, '{"id": "", "kind": "system", "name": "leasewire serve"}', '2026-12-21 04:13:52.30251+00', NULL, NULL, '2026-12-21 04:13:53.353943+00'),
	('01a296ce-5a6b-7000-8b60-1e15feaf7d4e', 'worker', 'worker', '{running,abandoned}', '\x0588226f9b9c5fdecb7008825a0d8726564391ffe1951b2607ebea37da0831a0', 'lwk_1myTwL', false, '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '2026-12-21 04:13:55.724056+00', NULL, NULL, NULL),
	('01a296ce-5abf-7000-8259-1f8c23715091', 'viewer', 'viewer', '{}', '\xba11442e72e6a5e81b899c98058d99a1d4b50fb35ae73b5fcae049b418bab604', 'lwk_-7hHQU', false, '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '2026-12-21 04:13:55.776062+00', '2027-03-21 04:13:55.776062+00', NULL, NULL),
	('01a296ce-5ad8-7000-bc47-82b6c7505605', 'operator', 'operator', '{}', '\x8c8935c819ee06d214bb8192023c7b90f6a32c478a4177b018c77c809a1d030d', 'lwk_ODTDFO', false, '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '2026-12-21 04:13:55.801083+00', NULL, '2026-12-21 04:13:55.843486+00', NULL);

INSERT INTO leasewire.leasewire_audit (id, at, actor, address, action, target, details, outcome) OVERRIDING SYSTEM VALUE VALUES
	(1, '2026-12-21 04:13:52.329489+00', '{"id": "", "kind": "system", "name": "leasewire serve"}', '', 'CreateKey', 'LEASEWIRE_ADMIN_KEY', '{"role": "ROLE_ADMIN", "key.id": "01a296ce-4c6e-7000-8f67-11a67b01e96c"}', 'ok'),
	(2, '2026-12-21 04:13:52.629126+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'UpdateDefaults', '', '{"settings": "{\"retry\":{\"maxAttempts\":7}}"}', 'ok'),
	(3, '2026-12-21 04:13:52.757947+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'UpdateQueue', 'groups', '{"settings": "{\"retry\":{\"maxAttempts\":3,\"initialBackoff\":\"1.500s\",\"maxBackoff\":\"3600s\",\"multiplier\":3},\"leaseDuration\":\"3600s\",\"timeout\":\"7200s\",\"retention\":\"2592000s\",\"concurrencyLimit\":10,\"rateLimit\":{\"starts\":100,\"interval\":\"60s\"},\"groupConcurrencyLimit\":1,\"groupOverrides\":{\"large\":2},\"fair\":true,\"holdKeyOnFailure\":true}"}', 'ok'),
	(4, '2026-12-21 04:13:53.281343+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'PauseQueue', 'paused', '{}', 'ok'),
	(5, '2026-12-21 04:13:53.39303+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'CancelJobs', '', '{"count": "1", "selection.ids": "[\"01a296ce-512b-7000-8fcb-025aad53f3e3\"]"}', 'ok'),
	(6, '2026-12-21 04:13:55.157985+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'SetSchedule', 'held', '{"cron": "30 2 * * 1", "job.type": "report", "timeZone": "Europe/Berlin", "job.queue": "reports"}', 'ok'),
	(7, '2026-12-21 04:13:55.385772+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'PauseSchedule', 'held', '{}', 'ok'),
	(8, '2026-12-21 04:13:55.434496+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'SetSchedule', 'tick', '{"cron": "* * * * * *", "job.type": "report", "job.queue": "ticks"}', 'ok'),
	(9, '2026-12-21 04:13:55.68392+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'CreateKey', 'worker', '{"role": "ROLE_WORKER", "key.id": "01a296ce-5a6b-7000-8b60-1e15feaf7d4e", "queues": "[\"running\",\"abandoned\"]"}', 'ok'),
	(10, '2026-12-21 04:13:55.773464+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'CreateKey', 'viewer', '{"role": "ROLE_VIEWER", "key.id": "01a296ce-5abf-7000-8259-1f8c23715091", "key.expiresAt": "2027-03-21T04:13:55.776062Z"}', 'ok'),
	(11, '2026-12-21 04:13:55.796049+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'CreateKey', 'operator', '{"role": "ROLE_OPERATOR", "key.id": "01a296ce-5ad8-7000-bc47-82b6c7505605"}', 'ok'),
	(12, '2026-12-21 04:13:55.814515+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'RevokeKey', '01a296ce-5ad8-7000-bc47-82b6c7505605', '{"key.name": "operator"}', 'ok'),
	(13, '2026-12-21 04:13:55.87227+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'CreateUser', 'ada', '{"role": "ROLE_OPERATOR"}', 'ok'),
	(14, '2026-12-21 04:13:56.562244+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'CreateUser', 'gone', '{"role": "ROLE_OPERATOR"}', 'ok'),
	(15, '2026-12-21 04:13:57.140732+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'UpdateUser', 'gone', '{"disabled": "true"}', 'ok'),
	(16, '2026-12-21 04:13:58.04828+00', '{"id": "01a296ce-5dad-7000-b278-2068d81a225d", "kind": "user", "name": "ada"}', '127.0.0.1', 'Login', 'ada', '{}', 'ok'),
	(17, '2026-12-21 04:13:58.881757+00', '{"id": "01a296ce-4c6e-7000-8f67-11a67b01e96c", "kind": "key", "name": "LEASEWIRE_ADMIN_KEY"}', '127.0.0.1', 'GetWebhookSecret', '', '{}', 'ok');

INSERT INTO leasewire.leasewire_cancelled (queue, id, cancelled_at, expires_at, ordering_key, created_on) VALUES
	('cancelled', '01a296ce-512b-7000-8fcb-025aad53f3e3', '2026-12-21 04:13:53.405888+00', '2026-12-28 04:13:53.405888+00', NULL, '2026-12-21 04:13:53.365354+00');

INSERT INTO leasewire.leasewire_config (is_only_row, queue_defaults, webhook_secret, signing_secret) VALUES
	(true, '{"maxAttempts": 7}', '\x9bb06481e3ffbd84db4247497bc78a009ea7a6250e26f9773b69222905c07e33', '\xbd8cdea62845f71dd439b04262ddf9f774a0c03af73f18faa6abe5f5f1ff3f28');

INSERT INTO leasewire.leasewire_dependency (child_queue, child_id, child_created_on, "position", parent_queue, parent_id, state) VALUES
	('child', '01a296ce-55c6-7000-a535-25542273da61', '2026-12-21 04:13:54.517569+00', 2, 'running', '01a296ce-5503-7000-8c05-21d44ce90e22', 0),
	('child', '01a296ce-55c6-7000-a535-25542273da61', '2026-12-21 04:13:54.517569+00', 1, 'succeeded', '01a296ce-51b4-7000-af1a-10c42dce6caf', 2);

INSERT INTO leasewire.leasewire_event (id, has_gap, events) VALUES
	(1797826433054964, false, '[{"kind":"enqueued","queue":"ready","job":"01a296ce-4fd2-7000-ba8c-68d6467f3337","type":"greet","at":-1}]'),
	(1797826435107013, false, '[{"kind":"enqueued","queue":"ready","job":"01a296ce-5026-7000-97f3-6cc2e4d76826","at":-2015},{"kind":"enqueued","queue":"ready","job":"01a296ce-5053-7000-8d0b-88afbbead4f7","at":-1987},{"kind":"enqueued","queue":"scheduled","job":"01a296ce-5064-7000-86a7-aad2aac69a9d","at":-1953},{"kind":"enqueued","queue":"parked","job":"01a296ce-5093-7000-992b-9822ebb8da6e","at":-1880},{"kind":"enqueued","queue":"paused","job":"01a296ce-50e2-7000-8da3-ce4e8761e34a","at":-1830},{"kind":"enqueued","queue":"cancelled","job":"01a296ce-512b-7000-8fcb-025aad53f3e3","at":-1734},{"kind":"cancelled","queue":"cancelled","job":"01a296ce-512b-7000-8fcb-025aad53f3e3","at":-1669},{"kind":"enqueued","queue":"succeeded","job":"01a296ce-51b4-7000-af1a-10c42dce6caf","at":-1562},{"kind":"started","queue":"succeeded","job":"01a296ce-51b4-7000-af1a-10c42dce6caf","worker":"puller","attempt":1,"at":-1471},{"kind":"succeeded","queue":"succeeded","job":"01a296ce-51b4-7000-af1a-10c42dce6caf","at":-1457},{"kind":"enqueued","queue":"succeededBytes","job":"01a296ce-5274-7000-9bc2-5cb5e9522ad2","at":-1349},{"kind":"started","queue":"succeededBytes","job":"01a296ce-5274-7000-9bc2-5cb5e9522ad2","worker":"puller","attempt":1,"at":-1271},{"kind":"succeeded","queue":"succeededBytes","job":"01a296ce-5274-7000-9bc2-5cb5e9522ad2","at":-1250},{"kind":"enqueued","queue":"dead","job":"01a296ce-5355-7000-81a8-fd27e957f17e","at":-1214},{"kind":"started","queue":"dead","job":"01a296ce-5355-7000-81a8-fd27e957f17e","worker":"puller","attempt":1,"at":-1178},{"kind":"dead","job":"01a296ce-5355-7000-81a8-fd27e957f17e","queue":"dead","worker":"puller","attempt":1,"error":"no address","at":-1115},{"kind":"enqueued","queue":"retrying","job":"01a296ce-53cf-7000-97ea-5ac255b14bc5","at":-882},{"kind":"started","queue":"retrying","job":"01a296ce-53cf-7000-97ea-5ac255b14bc5","worker":"puller","attempt":1,"at":-867},{"kind":"failed","job":"01a296ce-53cf-7000-97ea-5ac255b14bc5","queue":"retrying","worker":"puller","attempt":1,"error":"try later","at":-806},{"kind":"enqueued","queue":"running","job":"01a296ce-5503-7000-8c05-21d44ce90e22","at":-640},{"kind":"started","queue":"running","job":"01a296ce-5503-7000-8c05-21d44ce90e22","worker":"puller","attempt":1,"at":-615},{"kind":"enqueued","queue":"child","job":"01a296ce-55c6-7000-a535-25542273da61","at":-574},{"kind":"enqueued","queue":"ordered","job":"01a296ce-5631-7000-be60-f17ccb0b3e21","at":-415},{"kind":"enqueued","queue":"ordered","job":"01a296ce-56b8-7000-a0ff-5ab22d737507","at":-357},{"kind":"enqueued","queue":"groups","job":"01a296ce-56e6-7000-b159-fc1dda57a033","at":-309},{"kind":"enqueued","queue":"groups","job":"01a296ce-56fa-7000-b174-1ffdd23c226d","at":-290},{"kind":"enqueued","queue":"groups","job":"01a296ce-5714-7000-93b6-602ce625e4e6","at":-255},{"kind":"enqueued","queue":"groups","job":"01a296ce-5730-7000-839d-4e545266a940","at":-239},{"kind":"enqueued","queue":"groups","job":"01a296ce-5750-7000-9beb-2af8008f87ee","at":-206},{"kind":"enqueued","queue":"groups","job":"01a296ce-5756-7000-8be0-a9c7033488e1","at":-200},{"kind":"started","queue":"groups","job":"01a296ce-56e6-7000-b159-fc1dda57a033","worker":"puller","attempt":1,"at":-146}]'),
	(1797826438251109, false, '[{"kind":"enqueued","queue":"abandoned","job":"01a296ce-63c1-7000-9c2f-0de3588dd86e","at":-84},{"kind":"started","queue":"abandoned","job":"01a296ce-63c1-7000-9c2f-0de3588dd86e","worker":"puller","attempt":1,"at":-65}]');

INSERT INTO leasewire.leasewire_filed (queue, group_name, rank, created_on, "position", job_id) OVERRIDING SYSTEM VALUE VALUES
	('groups', 'small', 0, '2026-12-21 04:13:54.812754+00', 2, '01a296ce-56fa-7000-b174-1ffdd23c226d'),
	('groups', 'small', 0, '2026-12-21 04:13:54.840773+00', 3, '01a296ce-5714-7000-93b6-602ce625e4e6'),
	('groups', 'large', 0, '2026-12-21 04:13:54.865024+00', 4, '01a296ce-5730-7000-839d-4e545266a940'),
	('groups', 'large', 0, '2026-12-21 04:13:54.897338+00', 5, '01a296ce-5750-7000-9beb-2af8008f87ee'),
	('groups', 'large', 0, '2026-12-21 04:13:54.903011+00', 6, '01a296ce-5756-7000-8be0-a9c7033488e1');

INSERT INTO leasewire.leasewire_group (queue, name, rank, created_on, "position", turn) VALUES
	('groups', 'large', 0, '2026-12-21 04:13:54.865024+00', 4, 2),
	('groups', 'small', 0, '2026-12-21 04:13:54.812754+00', 2, 3);

INSERT INTO leasewire.leasewire_key (queue, kind, key, job_id, expires_at) VALUES
	('ready', 'idempotency', 'once', '01a296ce-4fd2-7000-ba8c-68d6467f3337', '2026-12-22 04:13:53.039311+00'),
	('ready', 'unique', 'alone', '01a296ce-5026-7000-97f3-6cc2e4d76826', '2026-12-22 04:13:53.063043+00');

INSERT INTO leasewire.leasewire_migration (version, applied_at) VALUES
	(1, '2026-12-21 04:13:50.752688+00'),
	(2, '2026-12-21 04:13:50.752688+00'),
	(3, '2026-12-21 04:13:50.752688+00'),
	(4, '2026-12-21 04:13:50.752688+00'),
	(5, '2026-12-21 04:13:50.752688+00'),
	(6, '2026-12-21 04:13:50.752688+00');

INSERT INTO leasewire.leasewire_ordering (queue, key, holder_id) VALUES
	('ordered', 'account-1', '01a296ce-5631-7000-be60-f17ccb0b3e21');

INSERT INTO leasewire.leasewire_queue (name, adopted_created_on, settings, counts, count_due_at) VALUES
	('ordered', '2026-12-21 04:13:54.61058+00', '{}', '{"dead": 0, "ready": 1, "blocked": 1, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:06.990024+00'),
	('reports', '2026-12-21 04:13:55.199187+00', '{}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:06.990024+00'),
	('__webhooks', '2026-12-21 04:13:52.357033+00', '{"multiplier": 4, "maxAttempts": 10, "maxBackoffMs": 18000000, "initialBackoffMs": 5000}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:02.618131+00'),
	('ticks', '2026-12-21 04:13:55.520628+00', '{}', '{"dead": 0, "ready": 1, "blocked": 0, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:06.990024+00'),
	('abandoned', '2026-12-21 04:13:58.084283+00', '{}', NULL, '2026-12-21 04:13:58.140209+00'),
	('groups', '2026-12-21 04:13:52.82701+00', '{"fair": true, "leaseMs": 3600000, "timeoutMs": 7200000, "groupLimit": 1, "multiplier": 3, "rateStarts": 100, "maxAttempts": 3, "retentionMs": 2592000000, "maxBackoffMs": 3600000, "groupOverrides": {"large": 2}, "rateIntervalMs": 60000, "concurrencyLimit": 10, "holdKeyOnFailure": true, "initialBackoffMs": 1500}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:04.675849+00'),
	('ready', '2026-12-21 04:13:52.980433+00', '{}', '{"dead": 0, "ready": 3, "blocked": 0, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:04.675849+00'),
	('scheduled', '2026-12-21 04:13:53.126386+00', '{}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 1, "succeeded": 0}', '2026-12-21 04:14:04.675849+00'),
	('parked', '2026-12-21 04:13:53.200114+00', '{}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 1, "succeeded": 0}', '2026-12-21 04:14:04.675849+00'),
	('paused', '2026-12-21 04:13:53.253525+00', '{}', '{"dead": 0, "ready": 1, "blocked": 0, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:04.675849+00'),
	('cancelled', '2026-12-21 04:13:53.327647+00', '{}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 0, "finished": 1, "retrying": 0, "cancelled": 1, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:04.675849+00'),
	('succeeded', '2026-12-21 04:13:53.466349+00', '{}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 0, "finished": 1, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 1}', '2026-12-21 04:14:04.675849+00'),
	('succeededBytes', '2026-12-21 04:13:53.657231+00', '{}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 0, "finished": 1, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 1}', '2026-12-21 04:14:04.675849+00'),
	('dead', '2026-12-21 04:13:53.879259+00', '{}', '{"dead": 1, "ready": 0, "blocked": 0, "running": 0, "finished": 1, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:04.675849+00'),
	('retrying', '2026-12-21 04:13:54.001403+00', '{}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 0, "finished": 0, "retrying": 1, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:04.675849+00'),
	('running', '2026-12-21 04:13:54.399091+00', '{}', '{"dead": 0, "ready": 0, "blocked": 0, "running": 1, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:04.675849+00'),
	('child', '2026-12-21 04:13:54.505078+00', '{}', '{"dead": 0, "ready": 0, "blocked": 1, "running": 0, "finished": 0, "retrying": 0, "cancelled": 0, "scheduled": 0, "succeeded": 0}', '2026-12-21 04:14:04.675849+00');

INSERT INTO leasewire.leasewire_schedule (name, queue, cron, time_zone, missed, template, is_paused, last_run_at, last_job_id) VALUES
	('held', 'reports', '30 2 * * 1', 'Europe/Berlin', 'once', '\x0a077265706f72747312067265706f727422647b227a223a20312e31302c20202261223a20393030373139393235343734303939332c202261223a2031653430302c20226e756c223a20225c7530303030222c202268616c66223a20225c7564383030222c2022c3a9223a2022f09f998220275c5c227d', true, NULL, NULL),
	('tick', 'ticks', '* * * * * *', 'UTC', 'skip', '\x0a057469636b7312067265706f727422647b227a223a20312e31302c20202261223a20393030373139393235343734303939332c202261223a2031653430302c20226e756c223a20225c7530303030222c202268616c66223a20225c7564383030222c2022c3a9223a2022f09f998220275c5c227d', false, NULL, NULL);

INSERT INTO leasewire.leasewire_session (secret_hash, user_id, refresh_hash, previous_refresh_hash, refreshed_at, expires_at) VALUES
	('\x0d82308389c0aa367999815a8aa6e40a97e134a843568fd879774af498b69aa3', '01a296ce-5dad-7000-b278-2068d81a225d', '\x06a6706c38bd7b0a0cec5071728d76391ba2b46964a8205ba44112317c0ce4be', NULL, '2026-12-21 04:13:58.039472+00', '2026-12-28 04:13:58.039472+00');

INSERT INTO leasewire.leasewire_start (queue, at, total_before, count) VALUES
	('groups', '2026-12-21 04:13:54.955547+00', 0, 1);

INSERT INTO leasewire.leasewire_stat (queue, at, tier, sums) VALUES
	('ready', '2026-12-21 04:13:54.466843+00', 0, '{"enqueued": 3}'),
	('scheduled', '2026-12-21 04:13:54.466843+00', 0, '{"enqueued": 1}'),
	('parked', '2026-12-21 04:13:54.466843+00', 0, '{"enqueued": 1}'),
	('paused', '2026-12-21 04:13:54.466843+00', 0, '{"enqueued": 1}'),
	('cancelled', '2026-12-21 04:13:54.466843+00', 0, '{"enqueued": 1, "cancelled": 1}'),
	('succeeded', '2026-12-21 04:13:54.466843+00', 0, '{"r19": 1, "w26": 1, "started": 1, "enqueued": 1, "succeeded": 1}'),
	('succeededBytes', '2026-12-21 04:13:54.466843+00', 0, '{"r18": 1, "w27": 1, "started": 1, "enqueued": 1, "succeeded": 1}'),
	('dead', '2026-12-21 04:13:54.466843+00', 0, '{"r22": 1, "w20": 1, "dead": 1, "started": 1, "enqueued": 1}'),
	('retrying', '2026-12-21 04:13:54.466843+00', 0, '{"r22": 1, "w15": 1, "failed": 1, "started": 1, "enqueued": 1}'),
	('ready', '2026-12-21 04:13:54.691206+00', 0, '{"ready ready": 3, "samples ready": 1}'),
	('paused', '2026-12-21 04:13:54.691206+00', 0, '{"ready paused": 1, "samples paused": 1}'),
	('sql', '2026-12-21 04:13:55.068507+00', 0, '{"enqueued": 1}'),
	('running', '2026-12-21 04:13:56.520628+00', 0, '{"started": 1, "enqueued": 1}'),
	('child', '2026-12-21 04:13:56.520628+00', 0, '{"enqueued": 1}'),
	('ordered', '2026-12-21 04:13:56.520628+00', 0, '{"enqueued": 2}'),
	('groups', '2026-12-21 04:13:56.520628+00', 0, '{"started": 1, "enqueued": 6}'),
	('ordered', '2026-12-21 04:13:57.058038+00', 0, '{"ready ordered": 1, "samples ordered": 1}'),
	('ticks', '2026-12-21 04:13:57.058038+00', 0, '{"ready ticks": 1, "samples ticks": 1}'),
	('abandoned', '2026-12-21 04:13:58.659245+00', 0, '{"started": 1, "enqueued": 1}');

INSERT INTO leasewire.leasewire_throttle (subject, attempts, ends_at) VALUES
	('\x524105c64d15c77bd532d0c047f54472f30be558e5e66a5b2fc10767e65e6a1e', 0, '2026-12-21 04:28:57.201218+00'),
	('\xb5a3dd9dc948bc986bc3a40013a1d6d34f043ff82dbb2cd2be57fe5f5e926cb2', 0, '2026-12-21 04:28:57.201218+00'),
	('\xd9f18ca4b972d866c7310c04932b6711e66837172ef0189480c0a4dde3b0f457', 0, '2026-12-21 04:28:57.201218+00');

INSERT INTO leasewire.leasewire_user (id, username, role, password_hash, is_disabled, created_at, last_login_at) VALUES
	('01a296ce-6009-7000-a86d-dbf83272c0e7', 'gone', 'operator', '$scrypt$ln=15,r=8,p=3$LfTvEU13hBDxR+Nt4lb9kA$9lLpklEe313KB5BCTobAif0ykuLJlhikM12T14jW6SQ', true, '2026-12-21 04:13:57.131384+00', NULL),
	('01a296ce-5dad-7000-b278-2068d81a225d', 'ada', 'operator', '$scrypt$ln=15,r=8,p=3$IuW7zKcwqAds5UjxOBBJKQ$77suos/FQ0LeXNsLiLTWjIHO1mxfDqiaEKnz3KdUlJI', false, '2026-12-21 04:13:56.525508+00', '2026-12-21 04:13:58.039472+00');

INSERT INTO leasewire.queue (name, policy, retry_limit, retry_delay, retry_backoff, retry_delay_max, expire_seconds, retention_seconds, deletion_seconds, dead_letter, partition, table_name, deferred_count, blocked_count, queued_count, ready_count, warning_queued, active_count, failed_count, total_count, retained_count, retained_on, created_delta, completed_delta, failed_delta, delta_on, delta_seconds, wait_bins, run_bins, ready_oldest_seconds, ready_history, heartbeat_seconds, notify, paused_on, singletons_active, monitor_claim_on, monitor_on, maintain_on, created_on, updated_on) VALUES
	('__pgboss__send-it', 'standard', 2, 0, false, NULL, 900, 1209600, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, false, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:51.052776+00', '2026-12-21 04:13:51.052776+00'),
	('__webhooks', 'standard', 9, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:52.357033+00', '2026-12-21 04:13:52.658813+00'),
	('groups', 'standard', 2, 0, false, NULL, 900, 2147483647, 2592000, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:52.82701+00', '2026-12-21 04:13:52.855764+00'),
	('ready', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:52.980433+00', '2026-12-21 04:13:52.980433+00'),
	('scheduled', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.126386+00', '2026-12-21 04:13:53.126386+00'),
	('parked', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.200114+00', '2026-12-21 04:13:53.200114+00'),
	('paused', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, '2026-12-21 04:13:53.290605+00', NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.253525+00', '2026-12-21 04:13:53.253525+00'),
	('cancelled', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.327647+00', '2026-12-21 04:13:53.327647+00'),
	('succeeded', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.466349+00', '2026-12-21 04:13:53.466349+00'),
	('succeededBytes', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.657231+00', '2026-12-21 04:13:53.657231+00'),
	('dead', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:53.879259+00', '2026-12-21 04:13:53.879259+00'),
	('retrying', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:54.001403+00', '2026-12-21 04:13:54.001403+00'),
	('running', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:54.399091+00', '2026-12-21 04:13:54.399091+00'),
	('child', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:54.505078+00', '2026-12-21 04:13:54.505078+00'),
	('ordered', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:54.61058+00', '2026-12-21 04:13:54.61058+00'),
	('plain', 'standard', 2, 0, false, NULL, 900, 1209600, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, false, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:55.014497+00', '2026-12-21 04:13:55.014497+00'),
	('sql', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:55.054557+00', '2026-12-21 04:13:55.054557+00'),
	('reports', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:55.199187+00', '2026-12-21 04:13:55.199187+00'),
	('ticks', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:55.520628+00', '2026-12-21 04:13:55.520628+00'),
	('abandoned', 'standard', 6, 0, false, NULL, 900, 2147483647, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{}', NULL, true, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:13:58.084283+00', '2026-12-21 04:13:58.084283+00');

INSERT INTO leasewire.schedule (name, key, kind, cron, timezone, data, options, created_on, updated_on, last_job_id, sent_on) VALUES
	('ticks', 'tick', 'cron', '* * * * * *', 'UTC', '{"$leasewire": {"v": 1, "json": "{\"z\": 1.10,  \"a\": 9007199254740993, \"a\": 1e400, \"nul\": \"\\u0000\", \"half\": \"\\ud800\", \"é\": \"🙂 ''\\\\\"}", "type": "report", "schedule": "tick"}}', '{"tz": "UTC", "key": "tick", "missed": "skip", "priority": 0, "precision": "second"}', '2026-12-21 04:13:55.560747+00', '2026-12-21 04:13:55.560747+00', '18a7a0c0-0779-4454-9331-b24744b76301', '2026-12-21 04:13:58+00');

INSERT INTO leasewire.version (version, cron_on, bam_on, flow_on, reindex_on, monitor_backoff_on) VALUES
	(48, '2026-12-21 04:13:58.380613+00', '2026-12-21 04:13:51.183271+00', '2026-12-21 04:13:56.248545+00', NULL, NULL);

SELECT pg_catalog.setval('leasewire.leasewire_audit_id_seq', 17, true);

SELECT pg_catalog.setval('leasewire.leasewire_filed_position_seq', 6, true);

SELECT pg_catalog.setval('leasewire.leasewire_group_turn_seq', 3, true);

SELECT pg_catalog.setval('leasewire.leasewire_notice_id_seq', 4, true);

SELECT pg_catalog.setval('leasewire.leasewire_order_id_seq', 1, false);

ALTER TABLE ONLY leasewire.bam
    ADD CONSTRAINT bam_pkey PRIMARY KEY (id);

ALTER TABLE ONLY leasewire.instance
    ADD CONSTRAINT instance_pkey PRIMARY KEY (id);

ALTER TABLE ONLY leasewire.job
    ADD CONSTRAINT job_pkey PRIMARY KEY (name, id);

ALTER TABLE ONLY leasewire.job_common
    ADD CONSTRAINT job_common_pkey PRIMARY KEY (name, id);

ALTER TABLE ONLY leasewire.job_dependency
    ADD CONSTRAINT job_dependency_pkey PRIMARY KEY (child_name, child_id, parent_name, parent_id);

ALTER TABLE ONLY leasewire.leasewire_allowance
    ADD CONSTRAINT leasewire_allowance_pkey PRIMARY KEY (caller);

ALTER TABLE ONLY leasewire.leasewire_api_key
    ADD CONSTRAINT leasewire_api_key_pkey PRIMARY KEY (id);

ALTER TABLE ONLY leasewire.leasewire_api_key
    ADD CONSTRAINT leasewire_api_key_token_hash_key UNIQUE (token_hash);

ALTER TABLE ONLY leasewire.leasewire_audit
    ADD CONSTRAINT leasewire_audit_pkey PRIMARY KEY (id);

ALTER TABLE ONLY leasewire.leasewire_broker
    ADD CONSTRAINT leasewire_broker_pkey PRIMARY KEY (id);

ALTER TABLE ONLY leasewire.leasewire_cancelled
    ADD CONSTRAINT leasewire_cancelled_pkey PRIMARY KEY (queue, id);

ALTER TABLE ONLY leasewire.leasewire_config
    ADD CONSTRAINT leasewire_config_pkey PRIMARY KEY (is_only_row);

ALTER TABLE ONLY leasewire.leasewire_dependency
    ADD CONSTRAINT leasewire_dependency_pkey PRIMARY KEY (child_id, child_queue, child_created_on, "position");

ALTER TABLE ONLY leasewire.leasewire_event
    ADD CONSTRAINT leasewire_event_pkey PRIMARY KEY (id);

ALTER TABLE ONLY leasewire.leasewire_filed
    ADD CONSTRAINT leasewire_filed_pkey PRIMARY KEY (queue, group_name, rank, created_on, "position");

ALTER TABLE ONLY leasewire.leasewire_group
    ADD CONSTRAINT leasewire_group_pkey PRIMARY KEY (queue, name);

ALTER TABLE ONLY leasewire.leasewire_job_type
    ADD CONSTRAINT leasewire_job_type_pkey PRIMARY KEY (queue, type);

ALTER TABLE ONLY leasewire.leasewire_key
    ADD CONSTRAINT leasewire_key_pkey PRIMARY KEY (queue, kind, key);

ALTER TABLE ONLY leasewire.leasewire_migration
    ADD CONSTRAINT leasewire_migration_pkey PRIMARY KEY (version);

ALTER TABLE ONLY leasewire.leasewire_notice
    ADD CONSTRAINT leasewire_notice_pkey PRIMARY KEY (id);

ALTER TABLE ONLY leasewire.leasewire_ordering
    ADD CONSTRAINT leasewire_ordering_pkey PRIMARY KEY (queue, key);

ALTER TABLE ONLY leasewire.leasewire_queue
    ADD CONSTRAINT leasewire_queue_pkey PRIMARY KEY (name);

ALTER TABLE ONLY leasewire.leasewire_schedule
    ADD CONSTRAINT leasewire_schedule_pkey PRIMARY KEY (name);

ALTER TABLE ONLY leasewire.leasewire_session
    ADD CONSTRAINT leasewire_session_pkey PRIMARY KEY (secret_hash);

ALTER TABLE ONLY leasewire.leasewire_start
    ADD CONSTRAINT leasewire_start_pkey PRIMARY KEY (queue, at);

ALTER TABLE ONLY leasewire.leasewire_stopping
    ADD CONSTRAINT leasewire_stopping_pkey PRIMARY KEY (queue, job_id, nonce);

ALTER TABLE ONLY leasewire.leasewire_throttle
    ADD CONSTRAINT leasewire_throttle_pkey PRIMARY KEY (subject);

ALTER TABLE ONLY leasewire.leasewire_user
    ADD CONSTRAINT leasewire_user_pkey PRIMARY KEY (id);

ALTER TABLE ONLY leasewire.leasewire_user
    ADD CONSTRAINT leasewire_user_username_key UNIQUE (username);

ALTER TABLE ONLY leasewire.queue
    ADD CONSTRAINT queue_pkey PRIMARY KEY (name);

ALTER TABLE ONLY leasewire.queue_stats
    ADD CONSTRAINT queue_stats_pkey PRIMARY KEY (id, captured_on);

ALTER TABLE ONLY leasewire.queue_stats_20261221
    ADD CONSTRAINT queue_stats_20261221_pkey PRIMARY KEY (id, captured_on);

ALTER TABLE ONLY leasewire.queue_stats_20261222
    ADD CONSTRAINT queue_stats_20261222_pkey PRIMARY KEY (id, captured_on);

ALTER TABLE ONLY leasewire.schedule
    ADD CONSTRAINT schedule_pkey PRIMARY KEY (name, key);

ALTER TABLE ONLY leasewire.subscription
    ADD CONSTRAINT subscription_pkey PRIMARY KEY (event, name);

ALTER TABLE ONLY leasewire.version
    ADD CONSTRAINT version_pkey PRIMARY KEY (version);

ALTER TABLE ONLY leasewire.warning
    ADD CONSTRAINT warning_pkey PRIMARY KEY (id);

CREATE UNIQUE INDEX job_common_i1 ON leasewire.job_common USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state = 'created'::leasewire.job_state) AND (policy = 'short'::text));

CREATE INDEX job_common_i10 ON leasewire.job_common USING btree (name, singleton_key, state DESC, created_on, id) INCLUDE (start_after) WHERE ((state < 'active'::leasewire.job_state) AND (NOT blocked) AND (policy = 'key_strict_fifo'::text));

CREATE INDEX job_common_i11 ON leasewire.job_common USING btree (name, priority DESC, created_on, start_after) WHERE ((state < 'active'::leasewire.job_state) AND (NOT blocked));

CREATE INDEX job_common_i12 ON leasewire.job_common USING btree (source_root_id) WHERE (source_root_id IS NOT NULL);

CREATE UNIQUE INDEX job_common_i13 ON leasewire.job_common USING btree (name, singleton_key) WHERE ((state = 'created'::leasewire.job_state) AND upsert_by_key);

CREATE INDEX job_common_i14 ON leasewire.job_common USING btree (name, state, blocked, start_after) WHERE (state = ANY (ARRAY['created'::leasewire.job_state, 'retry'::leasewire.job_state, 'active'::leasewire.job_state, 'failed'::leasewire.job_state]));

CREATE INDEX job_common_i15 ON leasewire.job_common USING btree (name, created_on);

CREATE INDEX job_common_i16 ON leasewire.job_common USING btree (name, completed_on) WHERE (completed_on IS NOT NULL);

CREATE INDEX job_common_i17 ON leasewire.job_common USING btree (name, singleton_key, created_on) WHERE ((state < 'active'::leasewire.job_state) AND (singleton_key IS NOT NULL));

CREATE UNIQUE INDEX job_common_i2 ON leasewire.job_common USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state = 'active'::leasewire.job_state) AND (policy = 'singleton'::text));

CREATE UNIQUE INDEX job_common_i3 ON leasewire.job_common USING btree (name, state, COALESCE(singleton_key, ''::text)) WHERE ((state <= 'active'::leasewire.job_state) AND (policy = 'stately'::text));

CREATE UNIQUE INDEX job_common_i4 ON leasewire.job_common USING btree (name, singleton_on, COALESCE(singleton_key, ''::text)) WHERE ((state <> 'cancelled'::leasewire.job_state) AND (singleton_on IS NOT NULL));

CREATE UNIQUE INDEX job_common_i6 ON leasewire.job_common USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state <= 'active'::leasewire.job_state) AND (policy = 'exclusive'::text));

CREATE INDEX job_common_i7 ON leasewire.job_common USING btree (name, group_id) WHERE ((state = 'active'::leasewire.job_state) AND (group_id IS NOT NULL));

CREATE UNIQUE INDEX job_common_i8 ON leasewire.job_common USING btree (name, singleton_key) WHERE ((state = ANY (ARRAY['active'::leasewire.job_state, 'retry'::leasewire.job_state, 'failed'::leasewire.job_state])) AND (policy = 'key_strict_fifo'::text));

CREATE INDEX job_common_i9 ON leasewire.job_common USING btree (name, id) WHERE (blocking AND (state = 'completed'::leasewire.job_state));

CREATE INDEX job_dep_parent_idx ON leasewire.job_dependency USING btree (parent_name, parent_id);

CREATE INDEX leasewire_audit_at ON leasewire.leasewire_audit USING btree (at);

CREATE INDEX leasewire_cancelled_expiry ON leasewire.leasewire_cancelled USING btree (expires_at);

CREATE INDEX leasewire_cancelled_line ON leasewire.leasewire_cancelled USING btree (queue, ordering_key, created_on) WHERE (ordering_key IS NOT NULL);

CREATE INDEX leasewire_cancelled_order ON leasewire.leasewire_cancelled USING btree (queue, cancelled_at, id);

CREATE INDEX leasewire_dependency_parent ON leasewire.leasewire_dependency USING btree (parent_queue, parent_id, state, child_id, child_queue);

CREATE INDEX leasewire_group_order ON leasewire.leasewire_group USING btree (queue, rank, created_on, "position");

CREATE INDEX leasewire_group_turn ON leasewire.leasewire_group USING btree (queue, turn);

CREATE INDEX leasewire_key_expiry ON leasewire.leasewire_key USING btree (expires_at);

CREATE INDEX leasewire_session_user ON leasewire.leasewire_session USING btree (user_id);

CREATE INDEX leasewire_stat_queue ON leasewire.leasewire_stat USING btree (queue, at);

CREATE INDEX leasewire_stat_tier ON leasewire.leasewire_stat USING btree (tier, at);

CREATE INDEX leasewire_throttle_end ON leasewire.leasewire_throttle USING btree (ends_at);

CREATE INDEX queue_stats_i1 ON ONLY leasewire.queue_stats USING btree (name, captured_on DESC) INCLUDE (deferred_count, queued_count, ready_count, active_count, failed_count, total_count);

CREATE INDEX queue_stats_20261221_name_captured_on_deferred_count_queued_idx ON leasewire.queue_stats_20261221 USING btree (name, captured_on DESC) INCLUDE (deferred_count, queued_count, ready_count, active_count, failed_count, total_count);

CREATE INDEX queue_stats_20261222_name_captured_on_deferred_count_queued_idx ON leasewire.queue_stats_20261222 USING btree (name, captured_on DESC) INCLUDE (deferred_count, queued_count, ready_count, active_count, failed_count, total_count);

CREATE INDEX warning_i1 ON leasewire.warning USING btree (created_on DESC);

ALTER INDEX leasewire.job_pkey ATTACH PARTITION leasewire.job_common_pkey;

ALTER INDEX leasewire.queue_stats_i1 ATTACH PARTITION leasewire.queue_stats_20261221_name_captured_on_deferred_count_queued_idx;

ALTER INDEX leasewire.queue_stats_pkey ATTACH PARTITION leasewire.queue_stats_20261221_pkey;

ALTER INDEX leasewire.queue_stats_i1 ATTACH PARTITION leasewire.queue_stats_20261222_name_captured_on_deferred_count_queued_idx;

ALTER INDEX leasewire.queue_stats_pkey ATTACH PARTITION leasewire.queue_stats_20261222_pkey;

ALTER TABLE ONLY leasewire.job_common
    ADD CONSTRAINT dlq_fkey FOREIGN KEY (dead_letter) REFERENCES leasewire.queue(name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED;

ALTER TABLE ONLY leasewire.leasewire_order
    ADD CONSTRAINT leasewire_order_broker_id_fkey FOREIGN KEY (broker_id) REFERENCES leasewire.leasewire_broker(id) ON DELETE CASCADE;

ALTER TABLE ONLY leasewire.leasewire_session
    ADD CONSTRAINT leasewire_session_user_id_fkey FOREIGN KEY (user_id) REFERENCES leasewire.leasewire_user(id) ON DELETE CASCADE;

ALTER TABLE ONLY leasewire.job_common
    ADD CONSTRAINT q_fkey FOREIGN KEY (name) REFERENCES leasewire.queue(name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED;

ALTER TABLE ONLY leasewire.queue
    ADD CONSTRAINT queue_dead_letter_fkey FOREIGN KEY (dead_letter) REFERENCES leasewire.queue(name);

ALTER TABLE ONLY leasewire.schedule
    ADD CONSTRAINT schedule_name_fkey FOREIGN KEY (name) REFERENCES leasewire.queue(name) ON DELETE CASCADE;

ALTER TABLE ONLY leasewire.subscription
    ADD CONSTRAINT subscription_name_fkey FOREIGN KEY (name) REFERENCES leasewire.queue(name) ON DELETE CASCADE;

REVOKE ALL ON FUNCTION leasewire.enqueue(queue text, payload json, type text, payload_bytes bytea, metadata jsonb, priority integer, delay interval, run_at timestamp with time zone, max_attempts integer, initial_backoff interval, max_backoff interval, multiplier double precision, lease_duration interval, timeout interval, id uuid, idempotency_key text, unique_key text, webhook_url text, group_name text, ordering_key text) FROM PUBLIC;
