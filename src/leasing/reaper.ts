import { formatDuration } from "../base/duration.ts";
import type { Database } from "../store/db/database.ts";
import { findOverdueLeases, type OverdueLease } from "../store/leases/find-leases.ts";
import { Outages } from "./outages.ts";
import type { Failure, Transitions } from "./transitions.ts";

export const reapIntervalMs = 250;
const pageSize = 1000;

/** Ends overdue leases. Every broker runs one, for all leases: the fence lets only one of them succeed. */
export class Reaper {
  readonly #database: Database;
  readonly #transitions: Transitions;
  readonly #outages = new Outages(3 * reapIntervalMs);

  constructor(database: Database, transitions: Transitions) {
    this.#database = database;
    this.#transitions = transitions;
    database.on("outage", () => this.#outages.databaseFailed());
  }

  async reap(): Promise<void> {
    let overdue: OverdueLease[];
    do {
      overdue = await findOverdueLeases(this.#database, this.#outages.list(), pageSize);
      // If this answer is the first after an outage, the statement did not allow for it.
      if (this.#outages.databaseAnswered() || overdue.length === 0) return;
      await this.#transitions.reap(overdue.map((lease) => ({ lease, detail: failureOf(lease) })));
    } while (overdue.length === pageSize);
  }
}

function failureOf({ isTimedOut, leaseMs, timeoutMs }: OverdueLease): Failure {
  return isTimedOut
    ? { cause: "timedOut", error: `the attempt ran longer than its timeout of ${formatDuration(timeoutMs)}` }
    : { cause: "expired", error: `the worker did not renew its lease of ${formatDuration(leaseMs)}` };
}
