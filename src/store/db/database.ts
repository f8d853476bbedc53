import { EventEmitter } from "node:events";
import pg from "pg";
import { endsWithin } from "../../base/deadline.ts";
import { BrokerError, codeOf, messageOf } from "../../base/errors.ts";
import type { Logger } from "../../base/logger.ts";
import type { ConnectionWatch } from "./connection-watch.ts";
import { hasSqlState, isOutage, lostRace, sqlStates, translateDatabaseError } from "./database-errors.ts";
import { addressOf } from "./database-tls.ts";
import type { Routine } from "./routine.ts";

export interface DatabaseOptions {
  url: string;
  schema: string;
  poolSize: number;
  /** How long a statement, or the wait for a connection, may take. */
  timeoutMs: number;
}

/** Runs statements, either each by itself or inside one transaction. */
export interface Queryable {
  /** The schema's name, quoted for SQL. */
  readonly schema: string;
  query<Row>(text: string, values?: unknown[]): Promise<Row[]>;
  call<Row>(routine: Routine<Row>, values: unknown[]): Promise<Row[]>;
}

const maxTries = 3;
const pingTimeoutMs = 2000;

export function connectionConfig(options: DatabaseOptions): pg.ClientConfig {
  return {
    fallback_application_name: "leasewire",
    connectionTimeoutMillis: options.timeoutMs,
    query_timeout: options.timeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    ...addressOf(options.url),
  };
}

/** The connection pool. Every error that leaves it is a BrokerError. It emits `outage` at each sign of one. */
export class Database extends EventEmitter<{ outage: [] }> implements Queryable {
  readonly schema: string;
  readonly #pool: pg.Pool;
  readonly #watch: ConnectionWatch;
  readonly #begin: string;
  readonly #log: Logger;
  #lastFailure: string | undefined;
  #ping: Promise<boolean> | undefined;

  constructor(options: DatabaseOptions, watch: ConnectionWatch, log: Logger) {
    super();
    this.schema = pg.escapeIdentifier(options.schema);
    this.#watch = watch;
    // If this broker freezes or is cut off in a transaction, Postgres ends it, so that its locks do not block the
    // others.
    this.#begin = `BEGIN; SET LOCAL idle_in_transaction_session_timeout = ${Math.ceil(options.timeoutMs)}`;
    this.#log = log;
    this.#pool = new pg.Pool({ ...connectionConfig(options), max: options.poolSize, idleTimeoutMillis: 60_000 });
    this.#pool.on("error", (error) => this.#failed(error));
    watch.addPool(this.#pool);
  }

  query<Row>(text: string, values?: unknown[]): Promise<Row[]> {
    return this.#attempt(() => rowsOf(this.#pool, text, values));
  }

  call<Row>(routine: Routine<Row>, values: unknown[]): Promise<Row[]> {
    return this.query(callText(this.schema, routine), values);
  }

  /** `work` may run more than once, so it must have no effects outside the transaction. */
  transaction<Result>(work: (transaction: Queryable) => Promise<Result>): Promise<Result> {
    return this.#attempt(async () => {
      const client = await this.#pool.connect();
      const query = (text: string, values?: unknown[]): Promise<never[]> => rowsOf(client, text, values);
      try {
        await query(this.#begin);
        const result = await work({
          schema: this.schema,
          query,
          call: (routine, values) => query(callText(this.schema, routine), values),
        });
        await query("COMMIT");
        client.release();
        return result;
      } catch (error) {
        // Closing the connection rolls back, and cannot hang on a server that has stopped answering.
        client.release(true);
        throw error;
      }
    });
  }

  /** Whether the database answers now. Callers that ask at the same time share one statement. */
  answers(): Promise<boolean> {
    this.#ping ??= endsWithin(pingTimeoutMs, this.query("SELECT 1"))
      .catch(() => false)
      .finally(() => {
        this.#ping = undefined;
      });
    return this.#ping;
  }

  poolUsage(): { busy: number; idle: number; max: number; waiting: number } {
    const { totalCount, idleCount, waitingCount, options } = this.#pool;
    return { busy: totalCount - idleCount, idle: idleCount, max: options.max, waiting: waitingCount };
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #attempt<Result>(run: () => Promise<Result>): Promise<Result> {
    for (let tries = 1; ; tries++) {
      try {
        const result = await run();
        if (this.#lastFailure === "outage") {
          this.#lastFailure = undefined;
          this.#log.info("the database answers again");
        }
        return result;
      } catch (error) {
        if (!lostRace(error) || tries === maxTries) throw this.#failed(error);
      }
    }
  }

  #failed(error: unknown): BrokerError {
    const translated = translateDatabaseError(error);
    if (error instanceof BrokerError || translated.code !== "unavailable" || this.#pool.ending) return translated;
    if (hasSqlState(translated, sqlStates.lockNotAvailable)) return translated;
    const failure = isOutage(error) ? "outage" : messageOf(error);
    if (failure !== this.#lastFailure) {
      const message = failure === "outage" ? "the database is unavailable" : "a statement failed";
      this.#log.error({ cause: messageOf(error), code: codeOf(error) }, message);
    }
    this.#lastFailure = failure;
    if (failure === "outage") this.emit("outage");
    if (messageOf(error) === "Query read timeout") this.#watch.dropIdle();
    return translated;
  }
}

/**
 * Runs a query, and then empties its lists of values and rows so that they can be collected soon. For its timeout, pg
 * gives each query a closure, which V8 puts straight into the old generation. That would keep both lists alive until
 * the next full garbage collection.
 */
async function rowsOf(client: pg.Pool | pg.PoolClient, text: string, values: unknown[] = []): Promise<never[]> {
  const lent = [...values];
  const result = await client.query<never>(text, lent);
  const { rows } = result;
  [lent.length, result.rows] = [0, []];
  return rows;
}

export function callText(schema: string, routine: Routine<unknown>): string {
  const placeholders = Array.from({ length: routine.parameterCount }, (_, index) => `$${index + 1}`);
  return `SELECT * FROM ${schema}.${routine.functionName}(${placeholders.join(",")})`;
}
