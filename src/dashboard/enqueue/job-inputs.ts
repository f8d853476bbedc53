// From the fields of a job's form to a request. JSON is checked, and then sent as it was typed.
import type { MessageInitShape } from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { parseDuration } from "../../base/duration.ts";
import type { EnqueueRequest, EnqueueRequestSchema } from "../../gen/leasewire/v1/broker_pb.ts";
import { formatNumber } from "../text/format.ts";
import { InputError, type Inputs, toDuration, toTime } from "../text/inputs.ts";
import { jsonProblem, splitJsonArray } from "../text/json.ts";

export type NewJob = Exclude<MessageInitShape<typeof EnqueueRequestSchema>, EnqueueRequest>;

export const maxBatchJobs = 10_000;

/** What a schedule's job can have too. */
export function readTemplate(inputs: Inputs, before: EnqueueRequest | undefined): NewJob {
  return {
    queue: inputs.text("queue") || "default",
    type: inputs.text("type"),
    priority: inputs.integer("priority", 1 - 2 ** 31),
    group: inputs.text("group"),
    metadata: inputs.pairs("metadata", before?.metadata),
    retry: inputs.retryPolicy(),
    leaseDuration: inputs.duration("lease_duration"),
    timeout: inputs.duration("timeout"),
    webhookUrl: inputs.text("webhook_url"),
  };
}

/** A delay is sent as a delay, so that it counts from the database's clock. */
function toStart(field: string, text: string): NewJob["start"] {
  if (parseDuration(text) !== undefined) return { case: "delay", value: toDuration(field, text) };
  return { case: "runAt", value: toTime(field, text, (ms) => ms) };
}

export function readJob(inputs: Inputs, before: EnqueueRequest): NewJob {
  return {
    ...readTemplate(inputs, before),
    start: inputs.parsed("start", toStart),
    id: inputs.text("id"),
    idempotencyKey: inputs.text("idempotency_key"),
    uniqueKey: inputs.text("unique_key"),
    orderingKey: inputs.text("ordering_key"),
    dependsOn: inputs.list("depends_on"),
    traceContext: inputs.pairs("trace_context"),
  };
}

export function readPayload(inputs: Inputs): NewJob["body"] {
  const [text, format] = [inputs.raw("payload"), inputs.text("format")];
  if (format === "text") return { case: "payloadBytes", value: new TextEncoder().encode(text) };
  if (format === "base64") {
    try {
      return { case: "payloadBytes", value: base64Decode(text) };
    } catch {
      throw new InputError("payload", "is not base64");
    }
  }
  if (text.trim() === "") return undefined;
  const problem = jsonProblem(text);
  if (problem) throw new InputError("payload", `is not JSON: ${problem}`);
  return { case: "payloadJson", value: text };
}

/** One payload on each line, or one array of them, and each as many times as `copies` says. */
export function readBatch(inputs: Inputs): string[] {
  const text = inputs.text("payloads");
  const isArray = text.startsWith("[") && !jsonProblem(text);
  for (const [index, line] of isArray ? [] : inputs.raw("payloads").split("\n").entries()) {
    const problem = line.trim() && jsonProblem(line);
    if (problem) throw new InputError("payloads", `has no JSON on line ${index + 1}: ${problem}`);
  }
  const payloads = isArray ? splitJsonArray(text) : inputs.lines("payloads");
  if (payloads.length === 0) throw new InputError("payloads", "must have at least one payload");
  const copies = inputs.integer("copies", 1) ?? 1;
  if (payloads.length * copies > maxBatchJobs) {
    const problem = `would make ${formatNumber(payloads.length * copies)} jobs, and a batch has at most ${formatNumber(maxBatchJobs)}`;
    throw new InputError(copies > 1 ? "copies" : "payloads", problem);
  }
  return Array.from({ length: copies }, () => payloads).flat();
}
