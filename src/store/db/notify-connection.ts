import { randomBytes } from "node:crypto";
import pg from "pg";
import { endsWithin } from "../../base/deadline.ts";
import type { Logger } from "../../base/logger.ts";
import { type Loop, startLoop } from "../../base/loop.ts";
import type { ConnectionWatch } from "./connection-watch.ts";
import { connectionConfig, type DatabaseOptions } from "./database.ts";

const checkIntervalMs = 1000;
/** A connection that was dropped silently shows only when something is sent on it. */
const pingIntervalMs = 5000;
const probeTimeoutMs = 1000;
/**
 * After `#canHear` says no, it is asked again this often: the database may have been slow, or a pooler's mode may
 * change.
 */
const probeIntervalMs = 300_000;

/**
 * The one connection on which a broker LISTENs for hints. It is replaced when it breaks. Hints are lost meanwhile, and
 * always behind some poolers, which does no harm beyond a delay, since whatever uses them also polls.
 */
export class NotifyConnection {
  readonly #config: pg.ClientConfig;
  readonly #watch: ConnectionWatch;
  readonly #log: Logger;
  readonly #handlers = new Map<string, (payload: string) => void>();
  #client: pg.Client | undefined;
  #pingedAt = 0;
  /** Set while notifications do not arrive. */
  #nextProbeAt: number | undefined;
  #loop: Loop | undefined;

  constructor(options: DatabaseOptions, watch: ConnectionWatch, log: Logger) {
    this.#watch = watch;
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
    if (performance.now() < (this.#nextProbeAt ?? 0)) return;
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
      this.#watch.add(client);
      if (!(await this.#canHear(client))) {
        if (this.#nextProbeAt === undefined) {
          this.#log.info("the pooler passes on no notifications, so other brokers' jobs are found by polling");
        }
        this.#nextProbeAt = performance.now() + probeIntervalMs;
        return await client.end();
      }
      this.#nextProbeAt = undefined;
      await client.query([...this.#handlers.keys()].map((name) => `LISTEN ${pg.escapeIdentifier(name)}`).join(";"));
      this.#client = client;
    } catch (error) {
      this.#drop(client, error);
    }
  }

  /**
   * A pooler in transaction mode accepts LISTEN, but leaves it on a shared connection, and PgBouncer then logs a
   * warning at every notification. So behind a pooler, a channel that nobody else uses is tried first.
   */
  async #canHear(client: pg.Client & { processID?: number }): Promise<boolean> {
    const { rows } = await client.query("SELECT pg_backend_pid() AS pid");
    // A pooler greets its clients with a process id of its own making.
    if (rows[0].pid === client.processID) return true;
    const channel = `leasewire_probe_${randomBytes(8).toString("hex")}`;
    const heard = new Promise<void>((resolve) =>
      client.on("notification", (notification) => notification.channel === channel && resolve()),
    );
    await client.query(`LISTEN ${channel}`);
    // A connection would hear its own NOTIFY through any pooler.
    const sender = new pg.Client(this.#config).on("error", () => {});
    try {
      await sender.connect();
      await sender.query(`NOTIFY ${channel}`);
    } finally {
      await sender.end();
    }
    return endsWithin(probeTimeoutMs, heard);
  }

  #drop(client: pg.Client, error: unknown): void {
    this.#log.debug({ err: error }, "the listening connection failed");
    if (this.#client === client) this.#client = undefined;
    client.end().catch(() => {});
  }
}
