import { everyQueue, type QueueScope } from "../model/queue-scope.ts";
import type { Actor, Role } from "../store/auth/actor.ts";

/** Who makes a call, and what they may do. */
export interface Caller {
  actor: Actor;
  /** Not set for somebody who has shown no token where one is needed. */
  role: Role | undefined;
  scope: QueueScope;
  /** For a user: the hash that names the session. */
  session?: string;
}

export const anonymous: Actor = { kind: "anonymous", id: "", name: "" };

/** Every caller of a broker whose authentication is off. */
export const trustedCaller: Caller = { actor: anonymous, role: "admin", scope: everyQueue };

/** The caller of an RPC that needs no token, and of any other until its token is checked. */
export const stranger: Caller = { actor: anonymous, role: undefined, scope: everyQueue };
