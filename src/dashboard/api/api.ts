import { createClient } from "@connectrpc/connect";
import { AuditService } from "../../gen/leasewire/v1/audit_pb.ts";
import { AuthService, KeyService, UserService } from "../../gen/leasewire/v1/auth_pb.ts";
import { BrokerService } from "../../gen/leasewire/v1/broker_pb.ts";
import { ConfigService } from "../../gen/leasewire/v1/config_pb.ts";
import { EventService } from "../../gen/leasewire/v1/event_pb.ts";
import { FleetService } from "../../gen/leasewire/v1/fleet_pb.ts";
import { JobService } from "../../gen/leasewire/v1/job_service_pb.ts";
import { QueueService } from "../../gen/leasewire/v1/queue_pb.ts";
import { ScheduleService } from "../../gen/leasewire/v1/schedule_pb.ts";
import { authorize } from "./session.ts";
import { createTransport } from "./transport.ts";

const transport = createTransport(authorize);

/** Every RPC of the public API. No two services have a method of the same name. */
export const api = {
  ...createClient(AuditService, transport),
  ...createClient(AuthService, transport),
  ...createClient(BrokerService, transport),
  ...createClient(ConfigService, transport),
  ...createClient(EventService, transport),
  ...createClient(FleetService, transport),
  ...createClient(JobService, transport),
  ...createClient(KeyService, transport),
  ...createClient(QueueService, transport),
  ...createClient(ScheduleService, transport),
  ...createClient(UserService, transport),
};

export type Method = keyof typeof api;
