// Finds database connections that have died in silence, as after a failover or when a firewall forgets them. Each would
// otherwise hold up a statement until its deadline, one after another through the whole pool.
//
// A slow statement looks the same from here, so Postgres is asked over a new connection. If it is not working on the
// statement, and the answer still does not come, the connection is dead. So, most likely, are the idle ones.
import type { Socket } from "node:net";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import type { Logger } from "../../base/logger.ts";
import { type Loop, startLoop } from "../../base/loop.ts";

/** pg has these fields, but its types do not. */
type Client = pg.Client & { processID: number; readyForQuery: boolean };

const lookIntervalMs = 500;
/** How long Postgres has to take a new connection, and to answer on it. */
const askTimeoutMs = 1500;
/** An answer that Postgres had just sent has this long to arrive. */
const transitMs = 500;

const readBackends = `
  SELECT pg_backend_pid() AS own, ARRAY(
    SELECT pid FROM pg_stat_activity
    WHERE pid = ANY($1) AND (state LIKE 'idle%' OR wait_event = 'ClientWrite') IS NOT TRUE) AS working`;

export class ConnectionWatch {
  readonly #config: pg.ClientConfig;
  /** Each connection's traffic at the last look. */
  readonly #traffic = new Map<Client, number>();
  readonly #loop: Loop;
  /** The connection on which Postgres is asked. It is open only while a statement is slow. */
  #asker: pg.Client | undefined;

  constructor(config: pg.ClientConfig, log: Logger) {
    this.#config = { ...config, connectionTimeoutMillis: askTimeoutMs, query_timeout: askTimeoutMs };
    this.#loop = startLoop("watching database connections", lookIntervalMs, log, () => this.#look());
  }

  /** Call it once the client has connected. A client that is dropped emits `error`. */
  add(client: pg.ClientBase): void {
    this.#traffic.set(client as Client, -1);
    client.once("end", () => this.#traffic.delete(client as Client));
  }

  addPool(pool: pg.Pool): void {
    // A connection that breaks while it is in use fails its statement anyway. Its error event only needs a listener,
    // since an unheard one would end the process.
    pool.on("connect", (client) => this.add(client.on("error", () => {})));
  }

  /** For when one connection has gone silent, so that the next statements get new ones. */
  dropIdle(): void {
    for (const client of this.#traffic.keys()) if (client.readyForQuery) drop(client);
  }

  async stop(): Promise<void> {
    await this.#loop.stop();
    this.#hangUp();
  }

  async #look(): Promise<void> {
    const suspects = this.#silentAmong([...this.#traffic.keys()]);
    for (const client of this.#traffic.keys()) this.#traffic.set(client, trafficOf(client));
    if (suspects.length === 0) return this.#hangUp();
    const abandoned = await this.#abandonedAmong(suspects);
    if (abandoned.length === 0) return;
    await sleep(transitMs);
    // If it was this process that stood still, the answers are waiting in its sockets. This lets them be read first.
    await setImmediate();
    const dead = this.#silentAmong(abandoned);
    for (const client of dead) drop(client);
    if (dead.length > 0) this.dropIdle();
  }

  /** Those that wait for an answer, and have carried nothing since the last look. */
  #silentAmong(clients: Client[]): Client[] {
    return clients.filter((client) => !client.readyForQuery && trafficOf(client) === this.#traffic.get(client));
  }

  /** Those for which Postgres is doing nothing. While it cannot be asked there are none. */
  async #abandonedAmong(clients: Client[]): Promise<Client[]> {
    try {
      if (!this.#asker) {
        this.#asker = new pg.Client(this.#config).on("error", () => {});
        await this.#asker.connect();
      }
      const { rows } = await this.#asker.query(readBackends, [clients.map((client) => client.processID)]);
      // A pooler gives its clients made-up process ids, so behind one Postgres cannot be asked. Only the timeouts help
      // there.
      if (rows[0].own !== (this.#asker as Client).processID) return [];
      return clients.filter((client) => !rows[0].working.includes(client.processID));
    } catch {
      this.#hangUp();
      return [];
    }
  }

  #hangUp(): void {
    this.#asker?.end().catch(() => {});
    this.#asker = undefined;
  }
}

function trafficOf({ connection }: Client): number {
  const { bytesRead, bytesWritten } = connection.stream as Socket;
  return bytesRead + bytesWritten;
}

function drop({ connection }: Client): void {
  connection.stream.destroy(new Error("a connection to Postgres went silent"));
}
