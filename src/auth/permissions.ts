import { BrokerError } from "../base/errors.ts";
import { type Role, roles } from "../store/auth/actor.ts";
import type { Caller } from "./caller.ts";

interface Allowed {
  roles: readonly Role[];
  /** What it gives is about all queues at once, so a key that is limited to some does not have it. */
  needsEveryQueue?: true;
}

const allowed = {
  identify: { roles },
  readJob: { roles },
  enqueue: { roles: ["admin", "operator", "producer"] },
  work: { roles: ["admin", "worker"] },
  view: { roles: ["admin", "operator", "viewer"] },
  operate: { roles: ["admin", "operator"] },
  viewAll: { roles: ["admin", "operator", "viewer"], needsEveryQueue: true },
  configure: { roles: ["admin", "operator"], needsEveryQueue: true },
  administer: { roles: ["admin"], needsEveryQueue: true },
} satisfies Record<string, Allowed>;

/** What is "public" needs no token. */
export type Permission = keyof typeof allowed | "public";

export function mayUse(caller: Caller, permission: Permission): boolean {
  return whyNot(caller, permission) === undefined;
}

/** `what` is the RPC or the path, for the message. */
export function requirePermission(caller: Caller, permission: Permission, what: string): void {
  const reason = whyNot(caller, permission);
  if (reason) throw new BrokerError("permission_denied", `${what} ${reason}`);
}

function whyNot({ role, scope }: Caller, permission: Permission): string | undefined {
  if (permission === "public") return undefined;
  const { roles, needsEveryQueue }: Allowed = allowed[permission];
  if (!role || !roles.includes(role)) return `needs the role ${roles.join(" or ")}, and the caller's is ${role}`;
  return needsEveryQueue && scope.isLimited ? "is not for a key that is limited to some queues" : undefined;
}
