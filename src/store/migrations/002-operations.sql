-- The tables behind operators' features: defaults, cancelled jobs, statistics, schedules, events and the fleet.
-- Events and the fleet are unlogged, since they describe only the moment. So they write no WAL.

CREATE TABLE leasewire_config (
  is_only_row boolean PRIMARY KEY DEFAULT true CHECK (is_only_row),
  queue_defaults jsonb NOT NULL DEFAULT '{}',
  webhook_secret bytea NOT NULL DEFAULT sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()))
);
INSERT INTO leasewire_config DEFAULT VALUES;

-- The latest full count of a queue's jobs, and when the next is due.
ALTER TABLE leasewire_queue ADD counts jsonb, ADD count_due_at timestamptz NOT NULL DEFAULT now();

-- No index of pg-boss's finds the few cancelled jobs among many that succeeded.
CREATE TABLE leasewire_cancelled (
  queue text NOT NULL,
  id uuid NOT NULL,
  cancelled_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL,
  PRIMARY KEY (queue, id)
);
CREATE INDEX leasewire_cancelled_order ON leasewire_cancelled (queue, cancelled_at, id);
CREATE INDEX leasewire_cancelled_expiry ON leasewire_cancelled (expires_at);

-- Sums that add up across rows. Tier 0 is as brokers report, tier 1 by the minute and tier 2 by the hour.
CREATE TABLE leasewire_stat (queue text NOT NULL, at timestamptz NOT NULL, tier int NOT NULL, sums jsonb NOT NULL);
CREATE INDEX leasewire_stat_queue ON leasewire_stat (queue, at);
CREATE INDEX leasewire_stat_tier ON leasewire_stat (tier, at);

CREATE TABLE leasewire_schedule (
  name text COLLATE "C" PRIMARY KEY,
  queue text NOT NULL,
  cron text NOT NULL,
  time_zone text NOT NULL,
  missed text NOT NULL,
  -- The job as the operator gave it: an EnqueueRequest in binary form.
  template bytea NOT NULL,
  is_paused boolean NOT NULL DEFAULT false,
  -- The last run that pg-boss's row does not know of: one made by hand, or before a pause.
  last_run_at timestamptz,
  last_job_id uuid
);

CREATE UNLOGGED TABLE leasewire_event (id bigint PRIMARY KEY, has_gap boolean NOT NULL, events json NOT NULL);

CREATE UNLOGGED TABLE leasewire_broker (
  id uuid PRIMARY KEY,
  seen_at timestamptz NOT NULL,
  facts jsonb NOT NULL,
  has_watchers boolean NOT NULL,
  workers jsonb NOT NULL
);
CREATE UNLOGGED TABLE leasewire_order (
  id bigint GENERATED ALWAYS AS IDENTITY,
  broker_id uuid NOT NULL REFERENCES leasewire_broker ON DELETE CASCADE,
  content jsonb NOT NULL
);
