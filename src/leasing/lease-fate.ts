// What a worker is told of a lease that has ended.
import { RevocationReason } from "../gen/leasewire/v1/lease_pb.ts";
import type { LeaseFate } from "../store/leases/read-lease-fates.ts";

export const endedLeases: Record<Exclude<LeaseFate, "held">, { reason: RevocationReason; message: string }> = {
  acked: { reason: RevocationReason.SETTLED, message: "the lease ended with an ack" },
  nacked: { reason: RevocationReason.SETTLED, message: "the lease ended with a nack" },
  released: { reason: RevocationReason.SETTLED, message: "the lease was released" },
  undeliverable: { reason: RevocationReason.SETTLED, message: "the job could not be delivered" },
  expired: { reason: RevocationReason.EXPIRED, message: "the lease expired" },
  timedOut: { reason: RevocationReason.TIMED_OUT, message: "the attempt timed out" },
  cancelled: { reason: RevocationReason.CANCELLED, message: "the job was cancelled" },
  unknown: { reason: RevocationReason.UNKNOWN_LEASE, message: "there is no such lease, or its job was deleted" },
};
