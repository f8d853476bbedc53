// The generated messages and services, for `client.service`.
export * from "./gen/leasewire/v1/audit_pb.ts";
export * from "./gen/leasewire/v1/auth_pb.ts";
export * from "./gen/leasewire/v1/broker_pb.ts";
export * from "./gen/leasewire/v1/config_pb.ts";
export * from "./gen/leasewire/v1/event_pb.ts";
export * from "./gen/leasewire/v1/fleet_pb.ts";
export * from "./gen/leasewire/v1/job_pb.ts";
export * from "./gen/leasewire/v1/job_service_pb.ts";
export * from "./gen/leasewire/v1/lease_pb.ts";
export * from "./gen/leasewire/v1/queue_pb.ts";
export * from "./gen/leasewire/v1/schedule_pb.ts";
