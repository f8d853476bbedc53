-- One row with the stored settings of a queue: its own, over the defaults of all queues. A setting in neither is off.
--
-- is_grouped and is_limited must agree with isGrouped and isLimited in queue-settings.ts.
CREATE FUNCTION leasewire_queue_settings(p_queue text)
RETURNS TABLE (settings jsonb, is_grouped boolean, is_limited boolean, holds_key_on_failure boolean)
LANGUAGE sql STABLE AS $$
  SELECT settings,
    settings @? '$ ? (@.fair == true || @.groupLimit > 0 || @.groupOverrides.* > 0)',
    settings @? '$ ? (@.concurrencyLimit > 0 || @.rateStarts > 0 || @.fair == true || @.groupLimit > 0 || @.groupOverrides.* > 0)',
    settings @> '{"holdKeyOnFailure": true}'
  FROM (
    SELECT c.queue_defaults
      || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = p_queue), '{}') AS settings
    FROM leasewire_config c WHERE c.is_only_row) stored
$$;
