import type { Queryable } from "../db/database.ts";
import { epochMs, interval } from "../db/sql-time.ts";
import type { Actor } from "./actor.ts";

export interface NewAuditEntry {
  actor: Actor;
  address: string;
  action: string;
  target: string;
  details: Record<string, string>;
  outcome: string;
}

export interface StoredAuditEntry extends NewAuditEntry {
  /** A bigint, in decimal. */
  id: string;
  /** Milliseconds since 1970. */
  at: number;
}

export interface AuditFilter {
  actor?: string;
  action?: string;
  target?: string;
  since?: Date;
  beforeId?: string;
}

/** Returns the entry's id. Each new entry clears away some that are too old, so the log needs no upkeep. */
export async function insertAuditEntry(
  database: Queryable,
  { actor, address, action, target, details, outcome }: NewAuditEntry,
  retentionMs: number | undefined,
): Promise<string> {
  const table = `${database.schema}.leasewire_audit`;
  const [row] = await database.query<{ id: string }>(
    `WITH trimmed AS (DELETE FROM ${table} WHERE id IN (
       SELECT id FROM ${table} WHERE at < now() - ${interval("$7::float8")}
       ORDER BY at LIMIT 1000 FOR UPDATE SKIP LOCKED))
     INSERT INTO ${table} (actor, address, action, target, details, outcome)
     VALUES ($1, $2, $3, $4, $5, $6) RETURNING id`,
    [actor, address, action, target, details, outcome, retentionMs],
  );
  return row?.id as string;
}

export async function finishAuditEntry(
  database: Queryable,
  id: string,
  outcome: string,
  details: Record<string, string>,
): Promise<void> {
  await database.query(
    `UPDATE ${database.schema}.leasewire_audit SET outcome = $2, details = details || $3 WHERE id = $1`,
    [id, outcome, details],
  );
}

export function readAuditEntries(
  database: Queryable,
  { actor, action, target, since, beforeId }: AuditFilter,
  limit: number,
): Promise<StoredAuditEntry[]> {
  return database.query(
    `SELECT id, ${epochMs("a.at")} AS at, actor, address, action, target, details, outcome
     FROM ${database.schema}.leasewire_audit a
     WHERE ($1::text IS NULL OR $1 IN (actor ->> 'id', actor ->> 'name')) AND ($2::text IS NULL OR action = $2)
       AND ($3::text IS NULL OR target = $3) AND ($4::timestamptz IS NULL OR a.at >= $4)
       AND ($5::bigint IS NULL OR id < $5)
     ORDER BY id DESC LIMIT $6`,
    [actor, action, target, since, beforeId, limit],
  );
}
