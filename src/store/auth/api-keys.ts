import type { Queryable } from "../db/database.ts";
import { epochMs, interval } from "../db/sql-time.ts";
import type { Actor, Role } from "./actor.ts";
import { bytesOf } from "./hash-sql.ts";

export interface NewKey {
  id: string;
  name: string;
  role: Role;
  queues: string[];
  tokenHash: string;
  tokenPrefix: string;
  createdBy: Actor;
  /** At most one of these two is set. */
  expiresInMs?: number;
  expiresAt?: Date;
}

/** Times are milliseconds since 1970. */
export interface StoredKey extends Pick<NewKey, "id" | "name" | "role" | "queues" | "tokenPrefix" | "createdBy"> {
  state: "active" | "expired" | "revoked";
  createdAt: number;
  expiresAt: number | null;
  revokedAt: number | null;
  lastUsedAt: number | null;
}

export const stateOfKey =
  "CASE WHEN revoked_at IS NOT NULL THEN 'revoked' WHEN expires_at <= now() THEN 'expired' ELSE 'active' END";

const columns = `id, name, role, queues, token_prefix AS "tokenPrefix", created_by AS "createdBy",
  ${stateOfKey} AS state, ${epochMs("created_at")} AS "createdAt", ${epochMs("expires_at")} AS "expiresAt",
  ${epochMs("revoked_at")} AS "revokedAt", ${epochMs("last_used_at")} AS "lastUsedAt"`;

/**
 * Returns undefined if a key has that token already. A new key from a setting revokes the setting's earlier ones,
 * so that changing the setting is a rotation.
 */
export async function insertKey(
  database: Queryable,
  key: NewKey,
  isFromSetting: boolean,
): Promise<StoredKey | undefined> {
  const table = `${database.schema}.leasewire_api_key`;
  const { id, name, role, queues, tokenHash, tokenPrefix, createdBy, expiresInMs, expiresAt } = key;
  const [stored] = await database.query<StoredKey>(
    `WITH inserted AS (
       INSERT INTO ${table} (id, name, role, queues, token_hash, token_prefix, created_by, expires_at, is_from_setting)
       VALUES ($1, $2, $3, $4, ${bytesOf("$5")}, $6, $7, coalesce(now() + ${interval("$8::float8")}, $9), $10)
       ON CONFLICT (token_hash) DO NOTHING RETURNING *
     ), replaced AS (
       UPDATE ${table} SET revoked_at = now()
       WHERE $10 AND is_from_setting AND revoked_at IS NULL AND EXISTS (SELECT FROM inserted)
     )
     SELECT ${columns} FROM inserted`,
    [id, name, role, queues, tokenHash, tokenPrefix, createdBy, expiresInMs, expiresAt, isFromSetting],
  );
  return stored;
}

/** Ids are in the order of time. */
export function readKeys(
  database: Queryable,
  afterId: string | undefined,
  includeEnded: boolean,
  limit: number,
): Promise<StoredKey[]> {
  return database.query(
    `SELECT ${columns} FROM ${database.schema}.leasewire_api_key
     WHERE ($1::uuid IS NULL OR id > $1) AND ($2 OR ${stateOfKey} = 'active') ORDER BY id LIMIT $3`,
    [afterId, includeEnded, limit],
  );
}

export async function revokeKey(database: Queryable, id: string): Promise<StoredKey | undefined> {
  const [key] = await database.query<StoredKey>(
    `UPDATE ${database.schema}.leasewire_api_key SET revoked_at = coalesce(revoked_at, now()) WHERE id = $1
     RETURNING ${columns}`,
    [id],
  );
  return key;
}

/** A key that another broker is marking at this moment is left to it. */
export async function markKeysUsed(database: Queryable, ids: string[]): Promise<void> {
  const table = `${database.schema}.leasewire_api_key`;
  await database.query(
    `UPDATE ${table} SET last_used_at = now()
     WHERE id IN (SELECT id FROM ${table} WHERE id = ANY($1) FOR UPDATE SKIP LOCKED)`,
    [ids],
  );
}
