import { createHash, randomBytes } from "node:crypto";
import { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "./database.ts";
import type { Listener } from "./listener.ts";

/** Each signal names one subject. */
interface SignalKinds {
  /** A queue may have a job that is ready, or due sooner than was known. "" stands for a notice from SQL. */
  ready: [queue: string];
  /** A lease may have ended behind its holder's back. */
  leaseEnded: [token: string];
  /** A queue's settings changed. "*" stands for the defaults. */
  queueChanged: [queue: string];
  /** An operator has left an order for a broker. */
  orderPlaced: [brokerId: string];
  /** Somebody has begun to watch events. */
  watchBegan: [brokerId: string];
  /** A key was revoked, or sessions of a user were ended. */
  accessEnded: [actorId: string];
}

/** Postgres takes payloads of under 8,000 bytes. Subjects are ASCII. */
const maxPayloadLength = 7900;
const maxUnsent = 10_000;
/** After a send, signals gather for this long. The first after a quiet spell goes at once. */
const gatherMs = 10;

/** The SQL function leasewire_wake works out the same name. */
function signalChannel(schema: string): string {
  return `leasewire_${createHash("sha256").update(schema).digest("hex").slice(0, 24)}`;
}

/**
 * Hints between brokers. A signal reaches this process at once, and the others by NOTIFY. It is sent
 * after the write that it tells of, not inside it, since NOTIFY makes commits take turns. It may be
 * lost, so each receiver also polls.
 */
export class Signals extends EventEmitter<SignalKinds> {
  readonly #database: Database;
  readonly #channel: string;
  readonly #sender = randomBytes(6).toString("hex");
  #unsent = new Set<string>();
  #sending: Promise<void> | undefined;

  constructor(database: Database, listener: Listener, schema: string) {
    super();
    this.#database = database;
    this.#channel = signalChannel(schema);
    listener.add(this.#channel, (payload) => this.#receive(payload));
  }

  publish(kind: keyof SignalKinds, subject: string): void {
    this.emit(kind, subject);
    if (this.#unsent.size < maxUnsent) this.#unsent.add(`${kind} ${subject}`);
    this.#sending ??= this.#send();
  }

  async flush(): Promise<void> {
    await this.#sending;
  }

  async #send(): Promise<void> {
    // This broker's own workers get the database first.
    await sleep(1);
    while (this.#unsent.size > 0) {
      const payloads = [this.#sender];
      for (const line of this.#unsent) {
        if ((payloads.at(-1) as string).length + line.length >= maxPayloadLength) payloads.push(this.#sender);
        payloads[payloads.length - 1] += `\n${line}`;
      }
      this.#unsent = new Set();
      await this.#database
        .query("SELECT pg_notify($1, payload) FROM unnest($2::text[]) payload", [this.#channel, payloads])
        .catch(() => {});
      await sleep(gatherMs);
    }
    this.#sending = undefined;
  }

  #receive(payload: string): void {
    const [sender, ...lines] = payload.split("\n");
    if (sender === this.#sender) return;
    for (const line of lines) {
      const space = line.indexOf(" ");
      const kind = line.slice(0, space) as keyof SignalKinds;
      // A later release may send kinds that this one does not know.
      if (this.listenerCount(kind) > 0) this.emit(kind, line.slice(space + 1));
    }
  }
}
