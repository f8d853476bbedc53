// Checks an EnqueueRequest, and turns it into what the store needs.
import type { JsonValue } from "@bufbuild/protobuf";
import type { Timestamp, Value } from "@bufbuild/protobuf/wkt";
import type { AddressRange } from "../base/address-ranges.ts";
import { checkCount, checkDuration, checkMap, checkText, checkUuid } from "../base/checks.ts";
import { invalidArgument } from "../base/errors.ts";
import { type Limits, maxParents, maxTraceContextBytes, maxWebhookUrlBytes } from "../base/limits.ts";
import { uuidV7 } from "../base/uuid.ts";
import type { EnqueueRequest } from "../gen/leasewire/v1/broker_pb.ts";
import { checkContent } from "../model/content.ts";
import { checkQueueName, defaultQueue } from "../model/queue-name.ts";
import { checkBackoff, checkMaxAttempts, minLeaseMs } from "../model/settings-message.ts";
import { refusalOfUrl } from "../model/webhook-address.ts";
import type { NewJob } from "../store/enqueue/insert-jobs.ts";
import type { Envelope } from "../store/rows/job-row.ts";

/** A job that still lacks its queue's settings. */
export type CheckedJob = Omit<NewJob, "maxAttempts" | "retentionMs"> & { maxAttempts: number | undefined };

export interface EnqueueRules extends Limits {
  webhookAllow: AddressRange[] | undefined;
}

export function checkEnqueueRequest(request: EnqueueRequest, limits: EnqueueRules): CheckedJob {
  const name = (field: string, text: string): string | undefined =>
    text === "" ? undefined : checkText(field, text, limits.maxNameBytes);
  const { body, start, retry } = request;
  const queue = checkQueueName("queue", request.queue || defaultQueue, limits.maxNameBytes);
  const payload = body.case === "payload" ? JSON.stringify(valueToJson(body.value)) : body.value;
  const content = checkContent("payload", payload, limits.maxPayloadBytes);
  const leaseMs = checkDuration("lease_duration", request.leaseDuration, minLeaseMs);
  const timeoutMs = checkDuration("timeout", request.timeout);
  const envelope: Envelope = {
    v: 1,
    type: name("type", request.type),
    json: content?.json,
    bytes: content?.bytes,
    metadata: checkMap("metadata", request.metadata, limits.maxMetadataBytes),
    trace: checkMap("trace_context", request.traceContext, maxTraceContextBytes),
    backoff: retry && checkBackoff(retry),
    lease: leaseMs === undefined && timeoutMs === undefined ? undefined : { leaseMs, timeoutMs },
    idempotencyKey: name("idempotency_key", request.idempotencyKey),
    uniqueKey: name("unique_key", request.uniqueKey),
    webhookUrl: request.webhookUrl === "" ? undefined : checkWebhookUrl(request.webhookUrl, limits),
    group: name("group", request.group),
    orderingKey: name("ordering_key", request.orderingKey),
    dependsOn: request.dependsOn.length === 0 ? undefined : checkParentIds(request.dependsOn),
  };
  return {
    id: request.id === "" ? uuidV7() : checkUuid("id", request.id),
    queue,
    priority: request.priority,
    maxAttempts: retry && checkMaxAttempts(retry),
    delayMs: start.case === "delay" ? checkDuration("delay", start.value) : undefined,
    runAt: start.case === "runAt" ? checkRunAt(start.value) : undefined,
    envelope,
  };
}

function checkParentIds(ids: string[]): string[] {
  checkCount("depends_on", ids.length, maxParents);
  return [...new Set(ids.map((id) => checkUuid("depends_on", id)))];
}

function checkWebhookUrl(url: string, { webhookAllow = [] }: EnqueueRules): string {
  const refusal = refusalOfUrl(checkText("webhook_url", url, maxWebhookUrlBytes), webhookAllow);
  if (refusal) throw invalidArgument(`webhook_url is refused: ${refusal}`);
  return url;
}

const latestRunAt = "2200-01-01T00:00:00Z";

/** Rounds up to the millisecond, so that a job never starts early. */
function checkRunAt({ seconds, nanos }: Timestamp): string {
  const ms = Number(seconds) * 1000 + Math.ceil(nanos / 1e6);
  if (ms > Date.parse(latestRunAt))
    throw invalidArgument(`run_at is ${seconds} s after 1970; the limit is ${latestRunAt}`);
  return new Date(Math.max(0, ms)).toISOString();
}

function valueToJson({ kind }: Value): JsonValue {
  switch (kind.case) {
    case "structValue":
      return Object.fromEntries(Object.entries(kind.value.fields).map(([key, value]) => [key, valueToJson(value)]));
    case "listValue":
      return kind.value.values.map(valueToJson);
    case "numberValue":
      return checkNumber(kind.value);
    case "stringValue":
    case "boolValue":
      return kind.value;
    default:
      return null;
  }
}

/** Refuses a number between 2^53 and 2^64. That is most likely a 64-bit id, whose last digits a double has lost. */
function checkNumber(value: number): number {
  const size = Math.abs(value);
  if (Number.isFinite(value) && (size <= Number.MAX_SAFE_INTEGER || size > 2 ** 64)) return value;
  throw invalidArgument(`payload holds a number near ${value} that it cannot keep exact; send it in payload_json`);
}
