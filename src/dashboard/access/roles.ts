import { Role } from "../../gen/leasewire/v1/auth_pb.ts";

export const roleOptions = {
  [Role.ADMIN]: "admin: everything",
  [Role.OPERATOR]: "operator: reads, enqueues and acts",
  [Role.VIEWER]: "viewer: reads, payloads included",
  [Role.PRODUCER]: "producer: enqueues",
  [Role.WORKER]: "worker: leases and settles",
};
