-- Leaves a notice for every ordering key of some queues, and for every job in them that a child waits for.
--
-- It follows a change that reaches many jobs and leaves no notices of its own: a purge, the deletion of a queue, or
-- turning off hold_key_on_failure.
CREATE FUNCTION leasewire_notice_queues(p_queues text[])
RETURNS TABLE (done boolean) AS $$
BEGIN
  RETURN QUERY
  WITH noticed AS (
    INSERT INTO leasewire_notice (queue, key, job_id)
    SELECT o.queue COLLATE "default", o.key, NULL FROM leasewire_ordering o WHERE o.queue = ANY(p_queues COLLATE "C")
    UNION ALL
    SELECT DISTINCT d.parent_queue, NULL, d.parent_id FROM leasewire_dependency d
    WHERE d.parent_queue = ANY(p_queues) AND d.state = {{DEPENDENCY_WAITING}}
  )
  SELECT true;
END $$;
