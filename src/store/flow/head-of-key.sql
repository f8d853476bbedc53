-- The job that holds an ordering key, or else the one that is next to get it. There is no row if no job wants the key.
--
-- The holder is recorded in leasewire_ordering, and is not simply taken to be the key's oldest job. That is because an
-- older job can turn up while another runs: one that is redriven, or one whose transaction commits late.
CREATE FUNCTION leasewire_head_of_key(p_queue text, p_key text)
RETURNS TABLE (id uuid, created_on timestamptz, is_waiting boolean, has_key boolean) LANGUAGE sql STABLE AS $$
  -- The holder keeps the key until it has finished. Under hold_key_on_failure, it also does while it is dead or
  -- cancelled.
  (SELECT holder.id, holder.created_on, holder.is_waiting, true
   FROM leasewire_ordering o, LATERAL (
     SELECT j.name, j.id, j.created_on, j.state, {{waits_for_key_or_parents}} AS is_waiting
     FROM job j WHERE j.name = p_queue AND j.id BETWEEN o.holder_id AND o.holder_id ORDER BY j.id LIMIT 1) holder
   WHERE (o.queue, o.key) = (p_queue COLLATE "C", p_key COLLATE "C")
     AND (holder.state < 'completed'
       OR holder.state > 'completed' AND (SELECT holds_key_on_failure FROM leasewire_queue_settings(holder.name))))
  UNION ALL
  (SELECT *, false FROM (
     -- The oldest job that waits with this key, from pg-boss's index on (name, singleton_key, created_on).
     (SELECT j.id, j.created_on, {{waits_for_key_or_parents}} AS is_waiting FROM job j
      WHERE j.name = p_queue AND j.singleton_key BETWEEN p_key AND p_key AND j.state < 'active'
      ORDER BY j.singleton_key, j.created_on LIMIT 1)
     UNION ALL
     -- Under hold_key_on_failure, a job that was cancelled while it waited keeps its place too.
     (SELECT found.id, found.created_on, false
      FROM (
        SELECT c.id FROM leasewire_cancelled c WHERE c.queue = p_queue AND c.ordering_key BETWEEN p_key AND p_key
        ORDER BY c.ordering_key, c.created_on OFFSET 0
      ) c, LATERAL (
        SELECT j.name, j.id, j.created_on, j.state FROM job j WHERE j.name = p_queue AND j.id BETWEEN c.id AND c.id
        ORDER BY j.id LIMIT 1
      ) found
      WHERE found.state = 'cancelled' AND (SELECT holds_key_on_failure FROM leasewire_queue_settings(found.name))
      LIMIT 1)
   ) firsts ORDER BY created_on LIMIT 1)
  LIMIT 1
$$;
