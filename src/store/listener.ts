import pg from "pg";
import type { Logger } from "../base/logger.ts";
import { type Loop, startLoop } from "../base/loop.ts";
import { connectionConfig, type DatabaseOptions } from "./database.ts";

const checkIntervalMs = 1000;
/** A connection that was dropped silently shows only when something is sent on it. */
const pingIntervalMs = 5000;

/**
 * One connection that LISTENs, and is replaced when it breaks. Notifications only make things
 * prompt: whatever depends on them also polls, which covers the gaps and poolers that drop them.
 */
export class Listener {
  readonly #config: pg.ClientConfig;
  readonly #log: Logger;
  readonly #handlers = new Map<string, (payload: string) => void>();
  #client: pg.Client | undefined;
  #pingedAt = 0;
  #loop: Loop | undefined;

  constructor(options: DatabaseOptions, log: Logger) {
    this.#config = connectionConfig(options);
    this.#log = log;
  }

  /** Call this before `start`. */
  add(channel: string, handler: (payload: string) => void): void {
    this.#handlers.set(channel, handler);
  }

  async start(): Promise<void> {
    await this.#check();
    this.#loop = startLoop("listening", checkIntervalMs, this.#log, () => this.#check());
  }

  async stop(): Promise<void> {
    await this.#loop?.stop();
    await this.#client?.end();
  }

  async #check(): Promise<void> {
    const client = this.#client;
    if (client === undefined) return this.#connect();
    if (performance.now() - this.#pingedAt < pingIntervalMs) return;
    this.#pingedAt = performance.now();
    await client.query("SELECT 1").catch((error: unknown) => this.#drop(client, error));
  }

  async #connect(): Promise<void> {
    const client = new pg.Client(this.#config);
    client.on("error", (error) => this.#drop(client, error));
    client.on("notification", ({ channel, payload }) => this.#handlers.get(channel)?.(payload ?? ""));
    try {
      await client.connect();
      await client.query([...this.#handlers.keys()].map((name) => `LISTEN ${pg.escapeIdentifier(name)}`).join(";"));
      this.#client = client;
    } catch (error) {
      this.#drop(client, error);
    }
  }

  #drop(client: pg.Client, error: unknown): void {
    this.#log.debug({ err: error }, "the listening connection failed");
    if (this.#client === client) this.#client = undefined;
    client.end().catch(() => {});
  }
}
