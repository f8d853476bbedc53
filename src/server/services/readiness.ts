import { setMaxListeners } from "node:events";
import type { Database } from "../../store/db/database.ts";

/** Whether this broker should get traffic: its database answers, and it is not draining. */
export class Readiness {
  readonly #database: Database;
  readonly #draining = new AbortController();

  constructor(database: Database) {
    this.#database = database;
    setMaxListeners(0, this.#draining.signal);
  }

  get draining(): AbortSignal {
    return this.#draining.signal;
  }

  drain(): void {
    this.#draining.abort();
  }

  /** Returns why the broker is not ready, or undefined if it is. */
  async problem(): Promise<string | undefined> {
    const answers = this.draining.aborted || (await this.#database.answers());
    if (this.draining.aborted) return "draining";
    return answers ? undefined : "the database does not answer";
  }
}
