-- Sends the hint that a queue has a job, for a job that is enqueued in SQL. The brokers get it at the commit.
-- The channel and the payload are those of db/hints.ts.
CREATE FUNCTION leasewire_wake(queue text) RETURNS void LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT pg_notify('leasewire_' || left(encode(sha256(current_schema()::text::bytea), 'hex'), 24), E'sql\nready ' || queue)
  $$;
