// Events pass between brokers in batches, a row each. A row's id is its time in microseconds.
import type { Queryable } from "../db/database.ts";

export type EventKind =
  | "enqueued"
  | "started"
  | "succeeded"
  | "failed"
  | "dead"
  | "released"
  | "cancelled"
  | "redriven"
  | "hurried"
  | "deleted"
  | "connected"
  | "disconnected";

export interface Event {
  kind: EventKind;
  queue?: string;
  job?: string;
  type?: string;
  worker?: string;
  attempt?: number;
  error?: string;
  /** In a broker's memory, on its monotonic clock. Stored, relative to the row. When read, since 1970. */
  at?: number;
}

export interface EventBatch {
  id: number;
  /** Events before these were dropped. */
  hasGap: boolean;
  events: Event[];
}

const nowMicros = "(extract(epoch FROM clock_timestamp()) * 1000000)::bigint";

/** The lock makes the order of the ids that of the commits, so that a reader who is past an id misses nothing. */
export async function appendEvents(database: Queryable, events: Event[], hasGap: boolean): Promise<void> {
  const table = `${database.schema}.leasewire_event`;
  await database.query(
    `INSERT INTO ${table} SELECT ${nowMicros}, $1, $2 FROM (SELECT pg_advisory_xact_lock($3::regclass::bigint) OFFSET 0) turn`,
    [hasGap, JSON.stringify(events), table],
  );
}

async function readBatches(database: Queryable, rest: string, id: number): Promise<EventBatch[]> {
  const batches = await database.query<EventBatch>(
    `SELECT id::float8, has_gap AS "hasGap", events FROM ${database.schema}.leasewire_event e WHERE ${rest}`,
    [id],
  );
  for (const batch of batches) for (const event of batch.events) event.at = batch.id / 1000 + (event.at ?? 0);
  return batches;
}

export function readEventsAfter(database: Queryable, id: number): Promise<EventBatch[]> {
  return readBatches(database, "id > $1 ORDER BY e.id LIMIT 20", id);
}

/** Newest first. */
export function readEventsUpTo(database: Queryable, id: number): Promise<EventBatch[]> {
  return readBatches(database, "id <= $1 ORDER BY e.id DESC LIMIT 20", id);
}

export async function readLastEventId(database: Queryable): Promise<number> {
  const [row] = await database.query<{ id: number }>(
    `SELECT max(id)::float8 AS id FROM ${database.schema}.leasewire_event`,
  );
  return row?.id ?? 0;
}

/** A reader that is further behind than this may have missed rows. */
export const keptEventsMs = 30_000;

/** The latest 200 rows stay however old they are, for a new watcher to start with. */
export async function trimEvents(database: Queryable): Promise<void> {
  const table = `${database.schema}.leasewire_event`;
  await database.query(
    `DELETE FROM ${table} WHERE id < ${nowMicros} - ${keptEventsMs * 1000} AND id <= (SELECT id FROM ${table} ORDER BY id DESC OFFSET 200 LIMIT 1)`,
  );
}
