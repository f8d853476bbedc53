import { trustedCaller } from "../../auth/caller.ts";
import type { Credential, Credentials } from "../../auth/credentials.ts";
import { networkOf } from "../../auth/network.ts";
import { requirePermission } from "../../auth/permissions.ts";
import type { RateLimiter } from "../../auth/rate-limiter.ts";
import type { RpcRule } from "../../auth/rpc-rules.ts";
import { BrokerError } from "../../base/errors.ts";
import type { HttpRequest } from "../http/listener.ts";
import type { Admission, Seat } from "./admission.ts";
import type { Call } from "./call.ts";

/** Decides whether a call may go on, from its headers alone. The body of one that may not is never parsed. */
export class Gate {
  readonly #credentials: Credentials | undefined;
  readonly #rateLimiter: RateLimiter | undefined;
  readonly #admission: Admission;

  /** Without `credentials`, authentication is off. */
  constructor(credentials: Credentials | undefined, rateLimiter: RateLimiter | undefined, admission: Admission) {
    this.#credentials = credentials;
    this.#rateLimiter = rateLimiter;
    this.#admission = admission;
  }

  /** `what` is the RPC or the path, for messages. */
  async admit(call: Call, what: string, rule: RpcRule | undefined, isStream: boolean): Promise<void> {
    if (call.refusal) throw call.refusal;
    if (!rule) throw new BrokerError("permission_denied", `no role may call ${what}`);
    let credential: Credential | undefined;
    if (!this.#credentials) {
      call.caller = trustedCaller;
    } else if (rule.permission !== "public") {
      try {
        credential = await this.#credentials.identify(tokenOf(call.request));
      } catch (error) {
        if (error instanceof BrokerError && error.code === "unauthenticated") this.#count(call, rule);
        throw error;
      }
      call.caller = credential.caller;
    }
    requirePermission(call.caller, rule.permission, what);
    this.#count(call, rule);

    call.seat = this.#seat(call, rule, isStream);
    call.whenOver(call.seat.leave);
    if (credential && (isStream || rule.isWaiting)) {
      const { openCalls } = credential;
      openCalls.add(call.end);
      call.whenOver(() => openCalls.delete(call.end));
    }
  }

  #count(call: Call, rule: RpcRule): void {
    if (rule.isExempt) return;
    const { id } = call.caller.actor;
    this.#rateLimiter?.take(id || networkOf(call.address), id === "");
  }

  #seat(call: Call, { isForLeases }: RpcRule, isStream: boolean): Seat {
    const { calls, leaseCalls, streams, leaseStreams } = this.#admission;
    if (!call.caller.role) return this.#admission.enterAsStranger(call.address);
    if (isStream) return (isForLeases ? leaseStreams : streams).enter();
    return (isForLeases ? leaseCalls : calls).enter();
  }
}

/** A proxy in front may use Authorization for a scheme of its own, so X-API-Key comes first. */
function tokenOf({ headers }: HttpRequest): string {
  const token = String(headers["x-api-key"] ?? "") || /^bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  if (token) return token;
  throw new BrokerError(
    "unauthenticated",
    'this broker needs a token, in the header "authorization: Bearer <token>" or "x-api-key"',
  );
}
