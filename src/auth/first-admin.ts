// The ways in that need no admin: a broker's settings, and commands that have the database itself.
import type { Logger } from "../base/logger.ts";
import { uuidV7 } from "../base/uuid.ts";
import { Role } from "../gen/leasewire/v1/auth_pb.ts";
import type { Actor } from "../store/auth/actor.ts";
import { insertKey } from "../store/auth/api-keys.ts";
import { findAdmins } from "../store/auth/credentials.ts";
import { insertUser, updateUser } from "../store/auth/users.ts";
import type { Database } from "../store/db/database.ts";
import { AuditLog } from "./audit-log.ts";
import { createKey } from "./keys.ts";
import { checkPassword, hashPassword } from "./passwords.ts";
import { hashSecret } from "./secrets.ts";
import { checkUsername } from "./users.ts";

const bySetting: Actor = { kind: "system", id: "", name: "leasewire serve" };
const byCommand: Actor = { kind: "system", id: "", name: "leasewire admin" };
const details = { role: "ROLE_ADMIN" };

export async function applyAdminSettings(
  database: Database,
  audit: AuditLog,
  { adminKey, adminPassword }: { adminKey?: string; adminPassword?: string },
  log: Logger,
): Promise<void> {
  if (adminKey) {
    const name = "LEASEWIRE_ADMIN_KEY";
    const fields = { id: uuidV7(), name, queues: [], tokenHash: hashSecret(adminKey), tokenPrefix: "" };
    const key = await insertKey(database, { ...fields, role: "admin", createdBy: bySetting }, true);
    const entry = { actor: bySetting, action: "CreateKey", target: name };
    if (key) await audit.record({ ...entry, details: { ...details, "key.id": key.id } });
  }
  const { hasUser, hasKey } = await findAdmins(database);
  if (adminPassword && !hasUser) {
    const passwordHash = await hashPassword(adminPassword);
    const user = await insertUser(database, { id: uuidV7(), username: "admin", role: "admin", passwordHash });
    if (user) return void (await audit.record({ actor: bySetting, action: "CreateUser", target: "admin", details }));
  }
  if (!hasUser && !hasKey) {
    log.warn('there is no admin; run "leasewire admin key", or set LEASEWIRE_ADMIN_KEY or LEASEWIRE_ADMIN_PASSWORD');
  }
}

/** For a command that has the database itself. */
export class Admins {
  readonly #database: Database;
  readonly #audit: AuditLog;

  constructor(database: Database, log: Logger) {
    this.#database = database;
    this.#audit = new AuditLog(database, log);
  }

  /** Returns the token. */
  async createKey(name: string): Promise<string> {
    const request = { name, role: Role.ADMIN, queues: [], expiry: { case: undefined } };
    const { token } = await this.#audit.around(
      { actor: byCommand, action: "CreateKey", target: name, details },
      () => createKey(this.#database, request, byCommand),
      ({ key }) => ({ "key.id": key.id }),
    );
    return token;
  }

  /** Creates an admin, or makes an existing user one, enabled and with this password. Returns whether it is new. */
  async setUser(name: string, password: string): Promise<boolean> {
    const username = checkUsername(name);
    const passwordHash = await hashPassword(checkPassword("the password", password));
    const isNew =
      (await insertUser(this.#database, { id: uuidV7(), username, role: "admin", passwordHash })) !== undefined;
    if (!isNew) await updateUser(this.#database, username, { role: "admin", passwordHash, isDisabled: false });
    await this.#audit.record({
      actor: byCommand,
      action: isNew ? "CreateUser" : "UpdateUser",
      target: username,
      details,
    });
    return isNew;
  }
}
