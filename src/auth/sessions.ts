// A session has a secret, which all its tokens carry. Its refresh token is lwr_<that secret><a secret for one use>.
import { create } from "@bufbuild/protobuf";
import { msToDuration } from "../base/duration.ts";
import { BrokerError } from "../base/errors.ts";
import { Semaphore } from "../base/semaphore.ts";
import {
  type ChangePasswordRequest,
  type LoginRequest,
  type RegisterRequest,
  type SessionTokens,
  SessionTokensSchema,
  type User,
} from "../gen/leasewire/v1/auth_pb.ts";
import type { Actor } from "../store/auth/actor.ts";
import {
  deleteSession,
  insertSession,
  readSpentToken,
  rotateSession,
  type SessionTerm,
} from "../store/auth/sessions.ts";
import { readUser, type StoredUser, updateUser } from "../store/auth/users.ts";
import type { Database } from "../store/db/database.ts";
import { signAccessToken } from "./access-tokens.ts";
import type { AuditLog } from "./audit-log.ts";
import { anonymous, type Caller } from "./caller.ts";
import type { Credentials } from "./credentials.ts";
import { toUserMessage } from "./messages.ts";
import { checkPassword, hashPassword, isPassword } from "./passwords.ts";
import { createSecret, hashSecret } from "./secrets.ts";
import { throttleGuess, throttleRegistration } from "./throttle.ts";
import { checkUsername, createUser, toUsername } from "./users.ts";

export interface SessionRules {
  signingSecret: Uint8Array;
  accessTokenLifetimeMs: number;
  sessionLifetimeMs: number;
  allowsRegistration: boolean;
}

const refreshTokenPattern = /^lwr_([\w-]{43})([\w-]{43})$/;
/** Two tabs of a browser can refresh at once. The slower one is no thief. */
const reuseGraceMs = 10_000;

/** What people do to get in, and to stay in. */
export class Sessions {
  readonly #database: Database;
  readonly #credentials: Credentials;
  readonly #audit: AuditLog;
  readonly #rules: SessionRules;
  // Strangers can ask for this work, so it gets few of the threads and of the database's connections.
  readonly #hashing = new Semaphore("passwords to check", 2, 50);
  readonly #refreshing = new Semaphore("sessions to refresh", 1, 200);

  constructor(database: Database, credentials: Credentials, audit: AuditLog, rules: SessionRules) {
    this.#database = database;
    this.#credentials = credentials;
    this.#audit = audit;
    this.#rules = rules;
  }

  login({ username, password }: LoginRequest, address: string): Promise<{ tokens: SessionTokens; user: User }> {
    return this.#hashing.run(async () => {
      const user = await this.#verify("Login", toUsername(username.trim()) ?? "", password, anonymous, address);
      if (!user) throw wrongLogin();
      return this.#start("Login", user, address);
    });
  }

  register({ username, password }: RegisterRequest, address: string): Promise<{ tokens: SessionTokens; user: User }> {
    if (!this.#rules.allowsRegistration) {
      throw new BrokerError("permission_denied", "this broker allows no registration; ask an admin for a user");
    }
    checkUsername(username);
    checkPassword("password", password);
    return this.#hashing.run(async () => {
      await throttleRegistration(this.#database, address);
      return this.#start("Register", await createUser(this.#database, username, password, "viewer"), address);
    });
  }

  refresh(refreshToken: string, address: string): Promise<SessionTokens> {
    const [, sessionSecret, spent] = refreshTokenPattern.exec(refreshToken) ?? [];
    if (!sessionSecret || !spent) throw new BrokerError("unauthenticated", "refresh_token is not a refresh token");
    const hashes = { secretHash: hashSecret(sessionSecret), refreshHash: hashSecret(spent) };
    return this.#refreshing.run(async () => {
      const next = createSecret();
      const term = await rotateSession(this.#database, hashes, hashSecret(next));
      if (term) return this.#tokens(term, sessionSecret, next);
      const owner = await readSpentToken(this.#database, hashes, reuseGraceMs);
      if (owner?.isJustSpent) {
        throw new BrokerError("failed_precondition", "this refresh token was just traded; use the newer one");
      }
      if (owner) {
        await this.#end(hashes.secretHash, owner.id);
        const details = { reason: "a spent refresh token was shown, so its session was ended" };
        const entry = { actor: anonymous, address, action: "RefreshSession", target: owner.username, details };
        await this.#audit.record(entry, "unauthenticated");
      }
      throw new BrokerError("unauthenticated", "the session has ended; log in again");
    });
  }

  async logout(caller: Caller, address: string): Promise<void> {
    const { actor } = caller;
    await this.#end(sessionOf(caller), actor.id);
    await this.#audit.record({ actor, address, action: "Logout", target: actor.name });
  }

  changePassword(request: ChangePasswordRequest, caller: Caller, address: string): Promise<void> {
    const [{ actor }, session] = [caller, sessionOf(caller)];
    const password = checkPassword("new_password", request.newPassword);
    return this.#hashing.run(async () => {
      if (!(await this.#verify("ChangePassword", actor.name, request.currentPassword, actor, address))) {
        throw new BrokerError("permission_denied", "current_password is wrong");
      }
      await updateUser(this.#database, actor.name, { passwordHash: await hashPassword(password) }, session);
      await this.#credentials.announceEnd(actor.id);
      await this.#audit.record({ actor, address, action: "ChangePassword", target: actor.name });
    });
  }

  /** Returns the user if the password is right, and otherwise records the failure. */
  async #verify(
    action: string,
    username: string,
    password: string,
    actor: Actor,
    address: string,
  ): Promise<StoredUser | undefined> {
    const user = await readUser(this.#database, username);
    const isRight = async (): Promise<boolean> => (await isPassword(password, user?.passwordHash)) && !user?.isDisabled;
    if (await throttleGuess(this.#database, username, address, isRight)) return user;
    // A name that is nobody's may be a password in the wrong field.
    const outcome = actor.kind === "user" ? "permission_denied" : "unauthenticated";
    await this.#audit.record({ actor, address, action, target: user?.username }, outcome);
    return undefined;
  }

  async #start(action: string, user: StoredUser, address: string): Promise<{ tokens: SessionTokens; user: User }> {
    const [sessionSecret, refreshSecret] = [createSecret(), createSecret()];
    const hashes = { secretHash: hashSecret(sessionSecret), refreshHash: hashSecret(refreshSecret) };
    const term = await insertSession(this.#database, user, hashes, this.#rules.sessionLifetimeMs);
    if (!term) throw wrongLogin();
    const { id, username: name } = user;
    await this.#audit.record({ actor: { kind: "user", id, name }, address, action, target: name });
    const tokens = await this.#tokens(term, sessionSecret, refreshSecret);
    return { tokens, user: toUserMessage({ ...user, lastLoginAt: term.now }) };
  }

  async #tokens(term: SessionTerm, sessionSecret: string, refreshSecret: string): Promise<SessionTokens> {
    const { userId, now } = term;
    const leftMs = Math.round(term.expiresAt - now);
    const lifetimeMs = Math.min(leftMs, this.#rules.accessTokenLifetimeMs);
    const claims = { sessionSecret, expiresAt: now + lifetimeMs };
    return create(SessionTokensSchema, {
      accessToken: await signAccessToken(claims, userId, now, this.#rules.signingSecret),
      accessTokenExpiresIn: msToDuration(lifetimeMs),
      refreshToken: `lwr_${sessionSecret}${refreshSecret}`,
      refreshTokenExpiresIn: msToDuration(leftMs),
    });
  }

  async #end(session: string, userId: string): Promise<void> {
    await deleteSession(this.#database, session);
    await this.#credentials.announceEnd(userId);
  }
}

function sessionOf({ session }: Caller): string {
  if (session) return session;
  throw new BrokerError("failed_precondition", "the caller is an API key, which has no session and no password");
}

function wrongLogin(): BrokerError {
  return new BrokerError("unauthenticated", "the username or the password is wrong");
}
