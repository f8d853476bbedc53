// What the secret of a key or of a session stands for, now.
import type { Queryable } from "../db/database.ts";
import { epochMs } from "../db/sql-time.ts";
import type { Actor, Role } from "./actor.ts";
import { stateOfKey } from "./api-keys.ts";
import { bytesOf } from "./hash-sql.ts";

export interface StoredCredential extends Actor {
  kind: "key" | "user";
  hash: string;
  role: Role;
  queues: string[];
  state: "active" | "expired" | "revoked";
  /** By the database's clock, in milliseconds since 1970. */
  expiresAt: number | null;
  now: number;
}

/** Those of the hashes that are known, by hash. A session that was ended is gone. */
export async function readCredentials(database: Queryable, hashes: string[]): Promise<Map<string, StoredCredential>> {
  const { schema } = database;
  const wanted = `ARRAY(SELECT ${bytesOf("hash")} FROM unnest($1::text[]) hash)`;
  const found = await database.query<StoredCredential>(
    `SELECT kind, encode(hash, 'hex') AS hash, id, name, role, queues, state,
       ${epochMs("expires_at")} AS "expiresAt", ${epochMs("now()")} AS now
     FROM (
       SELECT 'key' AS kind, token_hash AS hash, id, name, role, queues, ${stateOfKey} AS state, expires_at
       FROM ${schema}.leasewire_api_key WHERE token_hash = ANY(${wanted})
       UNION ALL
       SELECT 'user', s.secret_hash, u.id, u.username COLLATE "default", u.role, '{}',
         CASE WHEN u.is_disabled THEN 'revoked' WHEN s.expires_at <= now() THEN 'expired' ELSE 'active' END,
         s.expires_at
       FROM ${schema}.leasewire_session s JOIN ${schema}.leasewire_user u ON u.id = s.user_id
       WHERE s.secret_hash = ANY(${wanted})
     ) found`,
    [hashes],
  );
  return new Map(found.map((stored) => [stored.hash, stored]));
}

export async function readSigningSecret(database: Queryable): Promise<Buffer> {
  const [row] = await database.query<{ secret: Buffer }>(
    `SELECT signing_secret AS secret FROM ${database.schema}.leasewire_config`,
  );
  return row?.secret as Buffer;
}

/** Whether any admin can get in: as a user, and with a key. */
export async function findAdmins(database: Queryable): Promise<{ hasUser: boolean; hasKey: boolean }> {
  const { schema } = database;
  const [row] = await database.query<{ hasUser: boolean; hasKey: boolean }>(
    `SELECT EXISTS (SELECT FROM ${schema}.leasewire_user WHERE role = 'admin' AND NOT is_disabled) AS "hasUser",
       EXISTS (SELECT FROM ${schema}.leasewire_api_key WHERE role = 'admin' AND ${stateOfKey} = 'active') AS "hasKey"`,
  );
  return { hasUser: false, hasKey: false, ...row };
}
