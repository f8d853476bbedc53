import type { ConnectRouter, ServiceImpl } from "@connectrpc/connect";
import type { AuditLog } from "../../auth/audit-log.ts";
import type { AccountStore } from "../../auth/credentials.ts";
import { createKey, endKey, listKeys } from "../../auth/keys.ts";
import { checkRole, roleValues, toActorMessage, toUserMessage } from "../../auth/messages.ts";
import { mayUse } from "../../auth/permissions.ts";
import { rpcRules } from "../../auth/rpc-rules.ts";
import type { Sessions } from "../../auth/sessions.ts";
import { changeUser, createUser, listUsers, removeUser } from "../../auth/users.ts";
import { BrokerError } from "../../base/errors.ts";
import { AuditService } from "../../gen/leasewire/v1/audit_pb.ts";
import { AuthService, KeyService, UserService } from "../../gen/leasewire/v1/auth_pb.ts";
import { callOf } from "../calls/call-context.ts";

/** What a broker has only while authentication is on. */
export interface Accounts extends AccountStore {
  sessions: Sessions;
  allowsRegistration: boolean;
}

/** The RPCs that are refused while authentication is off, by their names in `rpcRules`. */
const needingAccounts = new Set(
  [...AuthService.methods, ...KeyService.methods, ...UserService.methods]
    .filter(({ name }) => name !== "GetAuthInfo" && name !== "WhoAmI")
    .map(({ parent, name }) => `${parent.typeName}/${name}`),
);

export function addAuthServices(router: ConnectRouter, accounts: Accounts | undefined, audit: AuditLog): void {
  // Or whoever can reach a broker without authentication could make a key for the brokers with it.
  const required = (): Accounts => {
    if (accounts) return accounts;
    const remedy = "start it with LEASEWIRE_AUTH=required";
    throw new BrokerError("failed_precondition", `authentication is off on this broker; ${remedy}`);
  };
  router
    .service(AuthService, createAuthService(accounts, required))
    .service(KeyService, createKeyService(required))
    .service(UserService, createUserService(required))
    .service(AuditService, { listAuditEntries: (request) => audit.list(request) });
}

function createAuthService(accounts: Accounts | undefined, required: () => Accounts): ServiceImpl<typeof AuthService> {
  return {
    getAuthInfo: () => ({ authRequired: accounts !== undefined, registrationAllowed: accounts?.allowsRegistration }),
    login: (request, context) => required().sessions.login(request, callOf(context).address),
    refreshSession: async ({ refreshToken }, context) => ({
      tokens: await required().sessions.refresh(refreshToken, callOf(context).address),
    }),
    register: (request, context) => required().sessions.register(request, callOf(context).address),
    async logout(_, context) {
      const { caller, address } = callOf(context);
      await required().sessions.logout(caller, address);
      return {};
    },
    whoAmI(_, context) {
      const { caller } = callOf(context);
      return {
        actor: toActorMessage(caller.actor),
        role: caller.role && roleValues[caller.role],
        queues: [...caller.scope.patterns],
        methods: [...rpcRules]
          .filter(([name, { permission }]) => mayUse(caller, permission) && (accounts || !needingAccounts.has(name)))
          .map(([name]) => name),
      };
    },
    async changePassword(request, context) {
      const { caller, address } = callOf(context);
      await required().sessions.changePassword(request, caller, address);
      return {};
    },
  };
}

function createKeyService(required: () => Accounts): ServiceImpl<typeof KeyService> {
  return {
    createKey: (request, context) => createKey(required().database, request, callOf(context).caller.actor),
    listKeys: (request) => listKeys(required().database, request),
    revokeKey: async ({ id }) => ({ key: await endKey(required(), id) }),
  };
}

function createUserService(required: () => Accounts): ServiceImpl<typeof UserService> {
  return {
    createUser: async ({ username, password, role }) => ({
      user: toUserMessage(await createUser(required().database, username, password, checkRole(role))),
    }),
    listUsers: (request) => listUsers(required().database, request),
    updateUser: async (request, context) => ({
      user: await changeUser(required(), request, callOf(context).caller.actor),
    }),
    deleteUser: ({ username }, context) =>
      removeUser(required(), username, callOf(context).caller.actor).then(() => ({})),
  };
}
