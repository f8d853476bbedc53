import { toJson } from "@bufbuild/protobuf";
import { AuditEntrySchema } from "../../src/gen/leasewire/v1/audit_pb.ts";
import { ApiKeySchema, UserSchema } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { JobSchema } from "../../src/gen/leasewire/v1/job_pb.ts";
import { QueueSchema, QueueSettingsSchema } from "../../src/gen/leasewire/v1/queue_pb.ts";
import { ScheduleSchema } from "../../src/gen/leasewire/v1/schedule_pb.ts";

/** These are not stored, or change as soon as a broker runs or is called. */
const passing = new Set(
  "waiting counts activity oldestReadyAge workers slots settings lastUsedAt nextRunAt lastRunAt lastJobId".split(" "),
);

/** With the fields that are at their defaults, so that a value from nowhere shows too. */
function stored(schema, message) {
  const fields = Object.entries(toJson(schema, message, { alwaysEmitImplicit: true }));
  return Object.fromEntries(fields.filter(([name]) => !passing.has(name)));
}

const byName = (schema, messages, key = "name") =>
  Object.fromEntries(messages.map((message) => [message[key], stored(schema, message)]));

/** What the public API says of all that is stored, in its JSON form. */
export async function answersOf(broker, ids) {
  // The short lease of this one runs out meanwhile.
  const { abandoned: _, ...steady } = ids;
  const jobs = Object.entries(steady).map(async ([name, id]) => [name, stored(JobSchema, await broker.job(id))]);
  return {
    jobs: Object.fromEntries(await Promise.all(jobs)),
    queues: byName(QueueSchema, (await broker.queues.listQueues({})).queues),
    defaults: stored(QueueSettingsSchema, (await broker.config.getConfig({})).ownDefaults),
    schedules: byName(ScheduleSchema, (await broker.schedules.listSchedules({})).schedules),
    keys: byName(ApiKeySchema, (await broker.keys.listKeys({ includeEnded: true })).keys),
    users: byName(UserSchema, (await broker.users.listUsers({})).users, "username"),
    audit: byName(AuditEntrySchema, (await broker.audit.listAuditEntries({ pageSize: 100 })).entries, "id"),
    webhookSecret: (await broker.config.getWebhookSecret({})).secret,
  };
}
