import type { Database, Queryable } from "../db/database.ts";
import { epochMs } from "../db/sql-time.ts";
import type { Role } from "./actor.ts";
import { bytesOf } from "./hash-sql.ts";

/** Times are milliseconds since 1970. */
export interface StoredUser {
  id: string;
  username: string;
  role: Role;
  passwordHash: string;
  isDisabled: boolean;
  createdAt: number;
  lastLoginAt: number | null;
}

export type UserChange = Partial<Pick<StoredUser, "role" | "passwordHash" | "isDisabled">>;

const columns = `id, username, role, password_hash AS "passwordHash", is_disabled AS "isDisabled",
  ${epochMs("created_at")} AS "createdAt", ${epochMs("last_login_at")} AS "lastLoginAt"`;

/** Returns undefined if the name is taken. */
export async function insertUser(
  database: Queryable,
  { id, username, role, passwordHash }: Pick<StoredUser, "id" | "username" | "role" | "passwordHash">,
): Promise<StoredUser | undefined> {
  const [user] = await database.query<StoredUser>(
    `INSERT INTO ${database.schema}.leasewire_user (id, username, role, password_hash) VALUES ($1, $2, $3, $4)
     ON CONFLICT (username) DO NOTHING RETURNING ${columns}`,
    [id, username, role, passwordHash],
  );
  return user;
}

export async function readUser(database: Queryable, username: string): Promise<StoredUser | undefined> {
  const text = `SELECT ${columns} FROM ${database.schema}.leasewire_user WHERE username = $1`;
  return (await database.query<StoredUser>(text, [username]))[0];
}

export function readUsers(database: Queryable, after: string, limit: number): Promise<StoredUser[]> {
  return database.query(
    `SELECT ${columns} FROM ${database.schema}.leasewire_user WHERE username > $1 ORDER BY username LIMIT $2`,
    [after, limit],
  );
}

/** Ends the user's sessions too, apart from the one with the hash `keptSession`. */
export function updateUser(
  database: Database,
  username: string,
  { role, passwordHash, isDisabled }: UserChange,
  keptSession = "",
): Promise<StoredUser | undefined> {
  // In two statements, so that the second sees a session that a login committed while the first waited for the row.
  return database.transaction(async (transaction) => {
    const [user] = await transaction.query<StoredUser>(
      `UPDATE ${transaction.schema}.leasewire_user
       SET role = coalesce($2, role), password_hash = coalesce($3, password_hash),
         is_disabled = coalesce($4, is_disabled)
       WHERE username = $1 RETURNING ${columns}`,
      [username, role, passwordHash, isDisabled],
    );
    await transaction.query(
      `DELETE FROM ${transaction.schema}.leasewire_session WHERE user_id = $1 AND secret_hash <> ${bytesOf("$2")}`,
      [user?.id, keptSession],
    );
    return user;
  });
}

/** Returns the id, if there was such a user. */
export async function deleteUser(database: Queryable, username: string): Promise<string | undefined> {
  const text = `DELETE FROM ${database.schema}.leasewire_user WHERE username = $1 RETURNING id`;
  return (await database.query<{ id: string }>(text, [username]))[0]?.id;
}
