-- Queue settings, and the idempotency and unique keys of jobs.
-- Neither table has a foreign key, since that would add triggers to pg-boss's tables.

CREATE TABLE leasewire_queue (
  name text PRIMARY KEY,
  -- The created_on of the pg-boss queue that was adopted. One made again under this name differs.
  adopted_created_on timestamptz,
  settings jsonb NOT NULL DEFAULT '{}'
);

CREATE TABLE leasewire_key (
  queue text COLLATE "C" NOT NULL,
  kind text COLLATE "C" NOT NULL CHECK (kind IN ('idempotency', 'unique')),
  key text COLLATE "C" NOT NULL,
  job_id uuid,
  -- When an idempotency key lapses, or when a unique key is next looked at for removal.
  expires_at timestamptz NOT NULL,
  PRIMARY KEY (queue, kind, key)
);
CREATE INDEX leasewire_key_expiry ON leasewire_key (expires_at);
