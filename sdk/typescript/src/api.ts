// The generated messages and services, for `client.service`.
export * from "./gen/leasewire/v1/broker_pb.ts";
export * from "./gen/leasewire/v1/job_pb.ts";
export * from "./gen/leasewire/v1/lease_pb.ts";
export * from "./gen/leasewire/v1/queue_pb.ts";
