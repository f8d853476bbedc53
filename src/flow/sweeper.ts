import type { Queryable } from "../store/db/database.ts";
import { type SweepCursor, sweepDependencyPage, sweepOrderingKeys } from "../store/flow/sweep-flow.ts";

export const sweepIntervalMs = 10_000;
const maxPagesOfSweep = 100;

/** Goes round the ordering keys and the dependencies, a page at a time, so its cost does not grow with their number. */
export class Sweeper {
  readonly #database: Queryable;
  #keys: SweepCursor = null;
  #dependencies: SweepCursor = null;

  constructor(database: Queryable) {
    this.#database = database;
  }

  async sweep(): Promise<void> {
    this.#keys = await sweepOrderingKeys(this.#database, this.#keys);
    for (let pages = 0; pages < maxPagesOfSweep; pages++) {
      const { cursor, isBusy } = await sweepDependencyPage(this.#database, this.#dependencies);
      this.#dependencies = cursor;
      if (!isBusy || !cursor) return;
    }
  }
}
