import { create } from "@bufbuild/protobuf";
import { checkCount, checkUuid } from "../base/checks.ts";
import { toTimestamp } from "../base/timestamp.ts";
import {
  EventKind,
  type Event as EventMessage,
  EventSchema,
  type WatchEventsRequest,
} from "../gen/leasewire/v1/event_pb.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Event } from "../store/activity/events.ts";

const kinds: Record<Event["kind"], EventKind> = {
  enqueued: EventKind.JOB_ENQUEUED,
  started: EventKind.JOB_STARTED,
  succeeded: EventKind.JOB_SUCCEEDED,
  failed: EventKind.JOB_FAILED,
  dead: EventKind.JOB_DEAD,
  released: EventKind.JOB_RELEASED,
  cancelled: EventKind.JOB_CANCELLED,
  redriven: EventKind.JOB_REDRIVEN,
  hurried: EventKind.JOB_HURRIED,
  deleted: EventKind.JOB_DELETED,
  connected: EventKind.WORKER_CONNECTED,
  disconnected: EventKind.WORKER_DISCONNECTED,
};

export function toEventMessage({ kind, at, queue, job, type, worker, attempt, error }: Event): EventMessage {
  return create(EventSchema, {
    kind: kinds[kind],
    time: toTimestamp(at),
    queue,
    jobId: job,
    jobType: type,
    workerId: worker,
    attempt,
    error,
  });
}

export function checkEventFilter(request: WatchEventsRequest, scope: QueueScope): (event: Event) => boolean {
  checkCount("queues", request.queues.length, 1000);
  for (const queue of request.queues) scope.require(queue);
  const [queues, wantedKinds] = [new Set(request.queues), new Set(request.kinds)];
  const job = request.jobId && checkUuid("job_id", request.jobId);
  // Worker events have no queue, so a limited key gets none.
  return (event) =>
    (event.queue === undefined ? !scope.isLimited : scope.has(event.queue)) &&
    (queues.size === 0 || queues.has(event.queue ?? "")) &&
    (wantedKinds.size === 0 || wantedKinds.has(kinds[event.kind])) &&
    (!job || event.job === job) &&
    (!request.workerId || event.worker === request.workerId);
}
