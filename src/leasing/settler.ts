import { Batcher } from "../base/batcher.ts";
import { checkDuration } from "../base/checks.ts";
import { BrokerError, invalidArgument } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import { cutToBytes, fitText } from "../base/text.ts";
import { type Outcome, type Receipt, SettleStatus } from "../gen/leasewire/v1/lease_pb.ts";
import { checkContent, contentLength } from "../model/content.ts";
import { echoToken, parseToken } from "../model/lease-token.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { LeaseWrite } from "../store/leases/fence.ts";
import type { AckDetail, ReleaseDetail } from "../store/leases/fenced-writes.ts";
import type { WriteResult } from "../store/leases/write-leases.ts";
import { endedLeases } from "./lease-fate.ts";
import type { Failure, Transitions } from "./transitions.ts";

/** `fate` is what the outcome makes of its lease. */
type Settlement = { token: string; worker: string | undefined } & (
  | ({ fate: "acked" } & LeaseWrite<AckDetail>)
  | ({ fate: "nacked" } & LeaseWrite<Failure>)
  | ({ fate: "released" } & LeaseWrite<ReleaseDetail>)
);

/** The memory that a waiting outcome holds beside its result or error. */
const outcomeOverheadBytes = 300;
/** With this, the receipts of the largest batch fit in one message. */
const maxMessageBytes = 96;

/** Commits outcomes. Those of all workers share statements. */
export class Settler {
  readonly #transitions: Transitions;
  readonly #limits: Limits;
  readonly #batcher: Batcher<Settlement, Receipt>;

  constructor(transitions: Transitions, limits: Limits) {
    this.#transitions = transitions;
    this.#limits = limits;
    this.#batcher = new Batcher({
      write: (settlements) => this.#write(settlements),
      maxItems: 2000,
      maxBytes: 8 * 1024 * 1024,
      maxWrites: 2,
      itemsForAnotherWrite: 100,
    });
  }

  /** Returns a receipt for each outcome, in order, whatever goes wrong. */
  settle(outcomes: Outcome[], scope: QueueScope, worker?: string): Promise<Receipt[]> {
    const settlements: Settlement[] = [];
    let bytes = 0;
    const refusals = outcomes.map((outcome) => {
      try {
        const settlement = this.#check(outcome, scope, worker);
        settlements.push(settlement);
        bytes += weightOf(settlement);
        return undefined;
      } catch (error) {
        if (!(error instanceof BrokerError)) throw error;
        return refusal(echoToken(outcome.leaseToken, this.#limits.maxNameBytes), error);
      }
    });
    return this.#batcher
      .submit(settlements, bytes)
      .catch((error: BrokerError) => settlements.map(({ token }) => refusal(token, error)))
      .then((receipts) => {
        const written = receipts.values();
        return refusals.map((refused) => refused ?? (written.next().value as Receipt));
      });
  }

  flush(): Promise<void> {
    return this.#batcher.flush();
  }

  #check({ leaseToken: token, kind }: Outcome, scope: QueueScope, worker: string | undefined): Settlement {
    const lease = parseToken(token, scope);
    if (!lease || lease.queue.length > this.#limits.maxNameBytes)
      throw invalidArgument("lease_token is not a lease token");
    switch (kind.case) {
      case "ack": {
        const result = checkContent("result", kind.value.result.value, this.#limits.maxResultBytes);
        return { token, worker, lease, fate: "acked", detail: result ? { result } : null };
      }
      case "nack": {
        const error = fitText(kind.value.error, this.#limits.maxErrorBytes);
        const retryAfterMs = checkDuration("retry_after", kind.value.retryAfter);
        return {
          token,
          worker,
          lease,
          fate: "nacked",
          detail: { cause: "nacked", error, retryAfterMs, permanent: kind.value.permanent },
        };
      }
      case "release":
        return {
          token,
          worker,
          lease,
          fate: "released",
          detail: { delayMs: checkDuration("delay", kind.value.delay) ?? 0 },
        };
      default:
        throw invalidArgument("an outcome needs one of ack, nack and release");
    }
  }

  async #write(settlements: Settlement[]): Promise<Receipt[]> {
    // Of several outcomes for one lease, the first is written, and the others are judged by its result.
    const firstByToken = new Map<string, Settlement>();
    for (const settlement of settlements) {
      if (!firstByToken.has(settlement.token)) firstByToken.set(settlement.token, settlement);
    }
    const firsts = [...firstByToken.values()];
    const results = new Map<Settlement, WriteResult<unknown>>();
    const run = async <Kind extends Settlement>(
      group: Kind[],
      write: (group: Kind[]) => Promise<WriteResult<unknown>[]>,
    ): Promise<void> => {
      if (group.length === 0) return;
      const written = await write(group).catch((error: BrokerError) => group.map(() => ({ error })));
      for (const [index, settlement] of group.entries())
        results.set(settlement, written[index] as WriteResult<unknown>);
    };
    await Promise.all([
      run(
        firsts.filter((first) => first.fate === "acked"),
        (group) => this.#transitions.ack(group),
      ),
      run(
        firsts.filter((first) => first.fate === "nacked"),
        (group) => this.#transitions.fail(group),
      ),
      run(
        firsts.filter((first) => first.fate === "released"),
        (group) => this.#transitions.release(group),
      ),
    ]);
    return settlements.map((settlement) => {
      const first = firstByToken.get(settlement.token) as Settlement;
      const result = results.get(first) as WriteResult<unknown>;
      if ("error" in result) return refusal(settlement.token, result.error);
      const fate = "fate" in result ? result.fate : first.fate;
      // An outcome that was accepted before is accepted again.
      return fate === settlement.fate
        ? receipt(settlement.token, SettleStatus.ACCEPTED, "")
        : receipt(settlement.token, SettleStatus.LEASE_LOST, endedLeases[fate].message);
    });
  }
}

function weightOf(settlement: Settlement): number {
  if (settlement.fate === "nacked") return outcomeOverheadBytes + settlement.detail.error.length;
  return outcomeOverheadBytes + (settlement.fate === "acked" ? contentLength(settlement.detail?.result) : 0);
}

function receipt(leaseToken: string, status: SettleStatus, message: string): Receipt {
  return { $typeName: "leasewire.v1.Receipt", leaseToken, status, message };
}

function refusal(token: string, error: BrokerError): Receipt {
  const status = error.code === "invalid_argument" ? SettleStatus.INVALID : SettleStatus.TRY_AGAIN;
  return receipt(token, status, cutToBytes(error.message, maxMessageBytes));
}
