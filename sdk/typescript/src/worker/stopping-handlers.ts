import { create } from "@bufbuild/protobuf";
import { SettleSchema } from "../gen/leasewire/v1/lease_pb.ts";
import type { Link } from "./link.ts";

/** The broker waits no longer than this for the word that a handler has stopped. */
const brokerWaitsMs = 10_000;

/**
 * A cancelled or timed-out attempt keeps its ordering key, and counts against its queue's limits, until a release
 * says that its handler has stopped. That release is sent once: if it is lost, the broker's own wait ends.
 */
export class StoppingHandlers {
  readonly #tokens = new Map<number, string>();

  add(handle: number, leaseToken: string): void {
    this.#tokens.set(handle, leaseToken);
    setTimeout(() => this.#tokens.delete(handle), brokerWaitsMs).unref();
  }

  stopped(handle: number, link: Link | undefined): void {
    const leaseToken = this.#tokens.get(handle);
    if (!this.#tokens.delete(handle)) return;
    const outcomes = [{ leaseToken, kind: { case: "release", value: {} } as const }];
    link?.send({ case: "settle", value: create(SettleSchema, { outcomes }) });
  }
}
