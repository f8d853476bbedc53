import { ConnectError } from "@connectrpc/connect";
import { Inbox } from "./inbox.ts";

/** A Lease stream with nothing automatic: it sends only what the test tells it to. */
export class LeaseStream {
  messages = new Inbox();
  jobs = new Inbox();
  receipts = new Inbox();
  revocations = new Inbox();
  /** Resolves with the stream's error, or with undefined at a clean end. */
  ended;
  #outgoing = new Inbox();
  #abort = new AbortController();

  constructor(rpc) {
    this.ended = this.#read(rpc).then(
      () => undefined,
      (error) => ConnectError.from(error),
    );
    this.ended.then((error) => {
      for (const inbox of [this.messages, this.jobs, this.receipts, this.revocations]) {
        inbox.close(error?.message ?? "the stream ended");
      }
    });
  }

  send(kind, value = {}) {
    this.#outgoing.push({ message: { case: kind, value } });
  }

  async next(kind) {
    return (await this.messages.next((message) => message.case === kind)).value;
  }

  async settle(outcome) {
    this.send("settle", { outcomes: [outcome] });
    return this.receipts.next((receipt) => receipt.leaseToken === outcome.leaseToken);
  }

  /** Resolves when the broker has read everything that was sent before. */
  async roundTrip() {
    const sequence = 1_000_000 + this.#outgoing.all.length;
    this.send("heartbeat", { sequence });
    await this.messages.next((message) => message.case === "renewed" && message.value.sequence === sequence);
  }

  halfClose() {
    this.#outgoing.push(undefined);
  }

  drop() {
    this.#abort.abort();
    this.halfClose();
    return this.ended;
  }

  async #read(rpc) {
    const outgoing = this.#outgoing;
    async function* requests() {
      for (let request = await outgoing.next(); request; request = await outgoing.next()) yield request;
    }
    for await (const { message } of rpc.lease(requests(), { signal: this.#abort.signal })) {
      this.messages.push(message);
      for (const job of message.value.jobs ?? []) this.jobs.push(job);
      for (const receipt of message.value.receipts ?? []) this.receipts.push(receipt);
      for (const revocation of message.value.revocations ?? []) this.revocations.push(revocation);
    }
  }
}
