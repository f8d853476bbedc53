// The wiring of who may do what.
import type { ConnectRouter } from "@connectrpc/connect";
import { AuditLog } from "../auth/audit-log.ts";
import { Credentials, recheckIntervalMs } from "../auth/credentials.ts";
import { applyAdminSettings } from "../auth/first-admin.ts";
import { RateLimiter, shareIntervalMs } from "../auth/rate-limiter.ts";
import { Sessions } from "../auth/sessions.ts";
import type { Logger } from "../base/logger.ts";
import { type Loop, startLoop } from "../base/loop.ts";
import { readSigningSecret } from "../store/auth/credentials.ts";
import type { Store } from "../store/store.ts";
import { Admission } from "./calls/admission.ts";
import { Gate } from "./calls/gate.ts";
import { type Accounts, addAuthServices } from "./services/auth-service.ts";
import type { Settings } from "./settings.ts";

export interface Access {
  gate: Gate;
  audit: AuditLog;
  addServices(router: ConnectRouter): void;
  stop(): Promise<void>;
}

/** With authentication and the rate limit off, it runs no loop and sends no statement of its own. */
export async function startAccess(
  store: Store,
  settings: Settings,
  requiresAuth: boolean,
  log: Logger,
): Promise<Access> {
  const { database } = store;
  const audit = new AuditLog(database, log, settings.auditRetention);
  const rateLimiter = settings.rateLimit ? new RateLimiter(database, settings.rateLimit) : undefined;
  const loops: Loop[] = [];
  let accounts: Accounts | undefined;
  if (requiresAuth) {
    await applyAdminSettings(database, audit, settings, log);
    const signingSecret = await readSigningSecret(database);
    const credentials = new Credentials(store, signingSecret);
    const allowsRegistration = settings.allowRegistration ?? false;
    const sessions = new Sessions(database, credentials, audit, {
      signingSecret,
      allowsRegistration,
      accessTokenLifetimeMs: settings.accessTokenLifetime,
      sessionLifetimeMs: settings.sessionLifetime,
    });
    accounts = { database, credentials, sessions, allowsRegistration };
    loops.push(
      startLoop("checking tokens", recheckIntervalMs, log, () => credentials.recheck()),
      startLoop("marking keys as used", recheckIntervalMs, log, () => credentials.markUsed()),
    );
  }
  if (rateLimiter) loops.push(startLoop("sharing the rate limit", shareIntervalMs, log, () => rateLimiter.share()));
  return {
    gate: new Gate(accounts?.credentials, rateLimiter, new Admission(settings)),
    audit,
    addServices(router) {
      if (settings.role !== "background") addAuthServices(router, accounts, audit);
    },
    stop: async () => void (await Promise.all(loops.map((loop) => loop.stop()))),
  };
}
