-- API keys, users, sessions, the audit log, and the counts behind the limits on logins and calls.
-- Of each secret that a caller holds, only a hash is stored, so a copy of the database lets nobody in.

ALTER TABLE leasewire_config
  ADD signing_secret bytea NOT NULL DEFAULT sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()));

-- A revoked key keeps its row, so that a setting cannot bring it back.
CREATE TABLE leasewire_api_key (
  id uuid PRIMARY KEY,
  name text NOT NULL,
  role text NOT NULL,
  -- Patterns. With none, the key has every queue.
  queues text[] NOT NULL,
  token_hash bytea NOT NULL UNIQUE,
  token_prefix text NOT NULL,
  is_from_setting boolean NOT NULL DEFAULT false,
  created_by jsonb NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  expires_at timestamptz,
  revoked_at timestamptz,
  last_used_at timestamptz
);

CREATE TABLE leasewire_user (
  id uuid PRIMARY KEY,
  username text COLLATE "C" NOT NULL UNIQUE,
  role text NOT NULL,
  -- In the PHC string format, which names the algorithm and its cost.
  password_hash text NOT NULL,
  is_disabled boolean NOT NULL DEFAULT false,
  created_at timestamptz NOT NULL DEFAULT now(),
  last_login_at timestamptz
);

CREATE TABLE leasewire_session (
  -- Of the secret that all the session's tokens carry.
  secret_hash bytea PRIMARY KEY,
  user_id uuid NOT NULL REFERENCES leasewire_user ON DELETE CASCADE,
  refresh_hash bytea NOT NULL,
  previous_refresh_hash bytea,
  refreshed_at timestamptz NOT NULL DEFAULT now(),
  expires_at timestamptz NOT NULL
);
CREATE INDEX leasewire_session_user ON leasewire_session (user_id);

CREATE TABLE leasewire_audit (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  at timestamptz NOT NULL DEFAULT now(),
  actor jsonb NOT NULL,
  address text NOT NULL,
  action text NOT NULL,
  target text NOT NULL,
  details jsonb NOT NULL,
  outcome text NOT NULL
);
CREATE INDEX leasewire_audit_at ON leasewire_audit (at);

CREATE UNLOGGED TABLE leasewire_throttle (
  subject bytea PRIMARY KEY,
  attempts int NOT NULL,
  ends_at timestamptz NOT NULL
);
CREATE INDEX leasewire_throttle_end ON leasewire_throttle (ends_at);

-- The calls that each caller had left at a time. Below zero, brokers together let it have too many.
CREATE UNLOGGED TABLE leasewire_allowance (caller text PRIMARY KEY, calls float8 NOT NULL, at timestamptz NOT NULL);
