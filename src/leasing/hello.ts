import { create } from "@bufbuild/protobuf";
import { checkCount, checkMap, checkRange, checkText } from "../base/checks.ts";
import { msToDuration } from "../base/duration.ts";
import { invalidArgument } from "../base/errors.ts";
import { maxLabelBytes } from "../base/limits.ts";
import { version } from "../base/version.ts";
import type { LeaseRequest } from "../gen/leasewire/v1/broker_pb.ts";
import { type Hello, type Welcome, WelcomeSchema } from "../gen/leasewire/v1/lease_pb.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import { checkWorkerId, type LeasingParts, requireWorkerQueues } from "./parts.ts";

/** A hello that has passed its checks, and whose queues exist. */
export type CheckedHello = Omit<Hello, "$typeName"> & { scope: QueueScope };

export async function checkHello(
  { message }: LeaseRequest,
  parts: LeasingParts,
  scope: QueueScope,
): Promise<CheckedHello> {
  if (message.case !== "hello")
    throw invalidArgument(`the first message must be hello, not ${message.case ?? "empty"}`);
  const { limits } = parts;
  const hello = message.value;
  checkWorkerId(hello.workerId, limits);
  checkRange("capacity", hello.capacity, 0, limits.maxCapacity);
  checkCount("held_tokens", hello.heldTokens.length, limits.maxCapacity);
  checkText("host", hello.host, limits.maxNameBytes);
  checkText("sdk_version", hello.sdkVersion, limits.maxNameBytes);
  checkMap("labels", hello.labels, maxLabelBytes);
  requireWorkerQueues(hello.queues, scope);
  return { ...hello, scope, queues: await parts.dispatchers.prepare(hello.queues) };
}

export function createWelcome({ heartbeatIntervalMs, limits, brokerId }: LeasingParts): Welcome {
  const heartbeatInterval = msToDuration(heartbeatIntervalMs);
  return create(WelcomeSchema, { heartbeatInterval, limits, brokerId, brokerVersion: version });
}
