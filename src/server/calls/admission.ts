// Bounds what the broker has open. Each kind of call has a room of its own, so that a flood of one kind cannot keep
// out another: above all, not the heartbeats and outcomes of running jobs.
import { networkOf } from "../../auth/network.ts";
import { overloaded } from "../../base/errors.ts";

export interface AdmissionLimits {
  maxCalls: number;
  maxStreams: number;
  maxBufferedBytes: number;
}

/** A call's place in a room. */
export interface Seat {
  /** Says how many bytes of requests the call now holds. Throws if there is no room for them. */
  hold(bytes: number): void;
  leave(): void;
}

/** A call may always hold this much, so that large requests cannot keep out small ones. */
export const smallRequestBytes = 16 * 1024;
const maxStrangers = 1000;
const maxStrangersOfNetwork = 100;

class Room {
  readonly #occupants: string;
  readonly #maxSeats: number;
  readonly #maxBytes: number;
  #seats = 0;
  #bytes = 0;

  constructor(occupants: string, maxSeats: number, maxBytes: number) {
    this.#occupants = occupants;
    this.#maxSeats = maxSeats;
    this.#maxBytes = maxBytes;
  }

  enter(): Seat {
    if (this.#seats >= this.#maxSeats) {
      throw overloaded(`the broker has ${this.#maxSeats} ${this.#occupants} open, which is its limit`);
    }
    this.#seats++;
    let reserved = 0;
    return {
      hold: (bytes) => {
        if (bytes > smallRequestBytes && bytes > reserved && this.#bytes - reserved + bytes > this.#maxBytes) {
          throw overloaded(`the broker holds ${this.#maxBytes} bytes of requests, which is its limit`);
        }
        this.#bytes += bytes - reserved;
        reserved = bytes;
      },
      leave: () => {
        this.#seats--;
        this.#bytes -= reserved;
        reserved = 0;
      },
    };
  }
}

export class Admission {
  readonly calls: Room;
  readonly leaseCalls: Room;
  readonly streams: Room;
  readonly leaseStreams: Room;
  readonly #strangers: Room;
  readonly #strangersByNetwork = new Map<string, number>();

  constructor({ maxCalls, maxStreams, maxBufferedBytes }: AdmissionLimits) {
    this.calls = new Room("calls", maxCalls, maxBufferedBytes);
    this.leaseCalls = new Room("heartbeat and settle calls", maxCalls, maxBufferedBytes);
    this.streams = new Room("streams", maxStreams, maxBufferedBytes);
    this.leaseStreams = new Room("Lease streams", maxStreams, maxBufferedBytes);
    this.#strangers = new Room("calls without a token", maxStrangers, maxBufferedBytes);
  }

  enterAsStranger(address: string): Seat {
    const network = networkOf(address);
    const count = (change: number): void => {
      const open = (this.#strangersByNetwork.get(network) ?? 0) + change;
      if (open === 0) this.#strangersByNetwork.delete(network);
      else this.#strangersByNetwork.set(network, open);
    };
    if (this.#strangersByNetwork.get(network) === maxStrangersOfNetwork) {
      throw overloaded(`this address has ${maxStrangersOfNetwork} calls without a token open, which is the limit`);
    }
    const { hold, leave } = this.#strangers.enter();
    count(1);
    return {
      hold,
      leave() {
        leave();
        count(-1);
      },
    };
  }
}
