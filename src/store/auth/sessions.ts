import type { Queryable } from "../db/database.ts";
import { epochMs, interval } from "../db/sql-time.ts";
import { bytesOf } from "./hash-sql.ts";
import type { StoredUser } from "./users.ts";

export interface SessionHashes {
  secretHash: string;
  refreshHash: string;
}

/** Times are by the database's clock, in milliseconds since 1970. */
export interface SessionTerm {
  userId: string;
  now: number;
  expiresAt: number;
}

const maxSessionsOfUser = 100;
const term = `user_id AS "userId", ${epochMs("now()")} AS now, ${epochMs("expires_at")} AS "expiresAt"`;

/**
 * Returns undefined if the user was disabled or got another password while this one was checked. It also drops
 * the user's expired sessions, and the oldest if there are too many.
 */
export async function insertSession(
  database: Queryable,
  user: StoredUser,
  { secretHash, refreshHash }: SessionHashes,
  lifetimeMs: number,
): Promise<SessionTerm | undefined> {
  const table = `${database.schema}.leasewire_session`;
  const [session] = await database.query<SessionTerm>(
    `WITH owner AS (
       UPDATE ${database.schema}.leasewire_user SET last_login_at = now()
       WHERE id = $1 AND password_hash = $2 AND NOT is_disabled RETURNING id
     ), dropped AS (
       DELETE FROM ${table} WHERE user_id = (SELECT id FROM owner) AND (expires_at <= now() OR secret_hash IN (
         SELECT secret_hash FROM ${table} WHERE user_id = $1
         ORDER BY refreshed_at DESC OFFSET ${maxSessionsOfUser - 1}))
     )
     INSERT INTO ${table} (secret_hash, user_id, refresh_hash, expires_at)
     SELECT ${bytesOf("$3")}, id, ${bytesOf("$4")}, now() + ${interval("$5::float8")} FROM owner RETURNING ${term}`,
    [user.id, user.passwordHash, secretHash, refreshHash, lifetimeMs],
  );
  return session;
}

/** Of several calls with one refresh token, one gets the session. */
export async function rotateSession(
  database: Queryable,
  { secretHash, refreshHash }: SessionHashes,
  nextRefreshHash: string,
): Promise<SessionTerm | undefined> {
  const [session] = await database.query<SessionTerm>(
    `UPDATE ${database.schema}.leasewire_session
     SET previous_refresh_hash = refresh_hash, refresh_hash = ${bytesOf("$3")}, refreshed_at = now()
     WHERE secret_hash = ${bytesOf("$1")} AND refresh_hash = ${bytesOf("$2")} AND expires_at > now() RETURNING ${term}`,
    [secretHash, refreshHash, nextRefreshHash],
  );
  return session;
}

/** For a refresh token that did not work: its live session's user, and whether it was the latest until just now. */
export async function readSpentToken(
  database: Queryable,
  { secretHash, refreshHash }: SessionHashes,
  graceMs: number,
): Promise<{ id: string; username: string; isJustSpent: boolean } | undefined> {
  const [spent] = await database.query<{ id: string; username: string; isJustSpent: boolean }>(
    `SELECT u.id, u.username,
       (s.previous_refresh_hash = ${bytesOf("$2")}
         AND s.refreshed_at > now() - ${interval("$3::float8")}) IS TRUE AS "isJustSpent"
     FROM ${database.schema}.leasewire_session s JOIN ${database.schema}.leasewire_user u ON u.id = s.user_id
     WHERE s.secret_hash = ${bytesOf("$1")} AND s.expires_at > now()`,
    [secretHash, refreshHash, graceMs],
  );
  return spent;
}

export async function deleteSession(database: Queryable, secretHash: string): Promise<void> {
  await database.query(`DELETE FROM ${database.schema}.leasewire_session WHERE secret_hash = ${bytesOf("$1")}`, [
    secretHash,
  ]);
}
