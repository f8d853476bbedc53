import type { LeaseResponse } from "../gen/leasewire/v1/broker_pb.ts";
import type { OutgoingJob } from "./outgoing-job.ts";

interface Entry {
  message: LeaseResponse["message"];
  bytes: number;
  outgoingJobs?: OutgoingJob[];
}

/** The messages that wait to be written to one Lease stream, in order. */
export class Outbox {
  #entries: Entry[] = [];
  #bytes = 0;
  #end: { error: unknown } | undefined;
  #wake: (() => void) | undefined;
  #writingSince: number | undefined;

  get bytes(): number {
    return this.#bytes;
  }

  /** How long the transport has been busy with the last message. It grows while a worker does not read. */
  get blockedMs(): number {
    return this.#writingSince === undefined ? 0 : performance.now() - this.#writingSince;
  }

  /** For a delivery, `outgoingJobs` are its jobs, so that `recall` can give them back. */
  push(message: LeaseResponse["message"], bytes: number, outgoingJobs?: OutgoingJob[]): void {
    if (this.#end) return;
    this.#entries.push({ message, bytes, outgoingJobs });
    this.#bytes += bytes;
    this.#wake?.();
  }

  /** Takes out the deliveries that have not been written. */
  recall(): OutgoingJob[] {
    const outgoingJobs = this.#entries.flatMap((entry) => entry.outgoingJobs ?? []);
    this.#entries = this.#entries.filter((entry) => !entry.outgoingJobs);
    this.#bytes = this.#entries.reduce((sum, entry) => sum + entry.bytes, 0);
    return outgoingJobs;
  }

  /** The stream ends after the waiting messages: cleanly, or with the error. */
  end(error?: unknown): void {
    this.#end ??= { error };
    this.#wake?.();
  }

  /** `onWritten` is called each time that the transport has taken a message. */
  async *read(onWritten: () => void): AsyncGenerator<LeaseResponse> {
    for (;;) {
      const entry = this.#entries.shift();
      if (entry) {
        this.#writingSince = performance.now();
        this.#bytes -= entry.bytes;
        yield { $typeName: "leasewire.v1.LeaseResponse", message: entry.message };
        this.#writingSince = undefined;
        onWritten();
      } else if (this.#end) {
        if (this.#end.error !== undefined) throw this.#end.error;
        return;
      } else {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
        this.#wake = undefined;
      }
    }
  }
}
