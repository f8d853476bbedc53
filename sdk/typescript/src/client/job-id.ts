import { randomUUID } from "node:crypto";

let lastMs = 0;
let counter = 0;
let prefix = "";

/** An id for a job that is not enqueued yet, so that others in its batch can depend on it. It is a UUIDv7. */
export function newJobId(): string {
  // A 12-bit counter keeps the ids of one process in order, so that they land at the end of an index. The uuid
  // package asks the system for random bytes at each call, which costs more than the rest of an enqueue.
  // randomUUID draws from a pool.
  const now = Date.now();
  if (now > lastMs || ++counter > 0xfff) {
    lastMs = Math.max(now, lastMs + 1);
    counter = 0;
    const time = lastMs.toString(16).padStart(12, "0");
    prefix = `${time.slice(0, 8)}-${time.slice(8)}-`;
  }
  return prefix + (0x7000 + counter).toString(16) + randomUUID().slice(18);
}
