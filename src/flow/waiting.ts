// Why a job waits.
import { create } from "@bufbuild/protobuf";
import { quote } from "../base/text.ts";
import { JobState, WaitKind, type WaitReason, WaitReasonSchema } from "../gen/leasewire/v1/job_pb.ts";
import { jobStates } from "../model/job-message.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Queryable } from "../store/database.ts";
import { countWorkers } from "../store/fleet/fleet.ts";
import { type Blocker, type Holds, readHolds } from "../store/flow/holds-read.ts";
import type { StoredJob } from "../store/jobs/job-read.ts";
import { webhookQueue } from "../store/jobs/webhook-job.ts";

const waitingStates = ["scheduled", "retrying", "blocked", "ready"];

export async function explainWait(database: Queryable, job: StoredJob, scope: QueueScope): Promise<WaitReason[]> {
  if (!waitingStates.includes(job.state)) return [];
  const [holds, workers] = await Promise.all([readHolds(database, job), countWorkers(database, job.queue)]);
  // The brokers themselves make the webhook calls.
  return holds ? reasonsOf(job, holds, workers > 0 || job.queue === webhookQueue, scope) : [];
}

function reasonsOf(job: StoredJob, holds: Holds, hasWorkers: boolean, scope: QueueScope): WaitReason[] {
  const reasons: WaitReason[] = [];
  const add = (kind: WaitKind, message: string, blockers: Blocker[] = []): void => {
    const named = blockers.map(({ state, ...key }) => ({
      ...key,
      state: state ? jobStates[state] : JobState.UNSPECIFIED,
    }));
    reasons.push(create(WaitReasonSchema, { kind, message, blockers: named }));
  };
  const { parentCount, keyHolder } = holds;
  const parents = holds.parents.filter(({ queue }) => scope.has(queue));
  if (job.state === "scheduled" || job.state === "retrying") add(WaitKind.TIME, `it is due at ${timeText(job.runAt)}`);
  if (parents[0]) {
    const others = parentCount > 1 ? `, and for ${parentCount - 1} more` : "";
    add(WaitKind.PARENT, `it waits for its parent ${describe(parents[0])}${others}`, parents);
  } else if (parentCount > 0) {
    add(WaitKind.PARENT, `it waits for ${parentCount} of its parents`);
  }
  if (keyHolder) {
    add(
      WaitKind.ORDERING_KEY,
      `its ordering key ${quote(job.envelope.orderingKey ?? "")} is with job ${describe(keyHolder)}`,
      [keyHolder],
    );
  }
  if (job.state === "blocked" && reasons.length === 0 && !job.envelope.orderingKey && !job.envelope.dependsOn) {
    add(WaitKind.PARENT, "it waits for its parents in a flow of pg-boss's");
  }
  if (holds.isPaused) add(WaitKind.PAUSED, "its queue is paused");
  if (!hasWorkers) add(WaitKind.NO_WORKERS, "no connected worker takes its queue");
  // A limit that is reached now says nothing of a job that could not start now anyway.
  if (job.state === "ready") {
    if (holds.concurrencyLimit)
      add(WaitKind.CONCURRENCY_LIMIT, `its queue is at its limit of ${holds.concurrencyLimit} running`);
    if (holds.groupLimit) add(WaitKind.GROUP_LIMIT, `its group is at its limit of ${holds.groupLimit} running`);
    if (holds.rateStarts)
      add(
        WaitKind.RATE_LIMIT,
        `its queue has used its ${holds.rateStarts} starts until ${timeText(holds.nextStartAt ?? 0)}`,
      );
  }
  if (reasons.length === 0) add(WaitKind.TURN, "it waits for a free slot, and for the jobs ahead of it");
  return reasons;
}

function describe({ id, state }: Blocker): string {
  return `${id}, which ${state === null ? "was deleted" : state === "succeeded" ? "has succeeded" : `is ${state}`}`;
}

function timeText(ms: number): string {
  return new Date(ms).toISOString();
}
