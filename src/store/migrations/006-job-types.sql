-- The types that /metrics has named lately, so that every broker can show their counters at 0 from its first scrape.
CREATE TABLE leasewire_job_type (
  queue text COLLATE "C" NOT NULL,
  type text COLLATE "C" NOT NULL,
  seen_at timestamptz NOT NULL,
  PRIMARY KEY (queue, type)
);
