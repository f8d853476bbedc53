import { z } from "zod";
import { checkCount, checkUuid } from "../base/checks.ts";
import { invalidArgument } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import { fromPageToken, toPageToken } from "../base/paging.ts";
import type { Activity } from "../events/activity.ts";
import type { Flow } from "../flow/flow.ts";
import type { JobSelection } from "../gen/leasewire/v1/job_service_pb.ts";
import type { Awaiter } from "../jobs/awaiter.ts";
import { checkJobFilter, jobCursorShape } from "../jobs/job-filter.ts";
import { findMatches } from "../jobs/job-search.ts";
import { formatToken } from "../model/lease-token.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Catalog } from "../queues/catalog.ts";
import {
  type ChangedJob,
  cancelJobs,
  changeJobs,
  deleteJobs,
  hurryJobs,
  redriveJobs,
} from "../store/actions/change-jobs.ts";
import { readTime } from "../store/db/clock.ts";
import { findJobsById } from "../store/jobs/search-jobs.ts";
import type { JobKey } from "../store/rows/job-row.ts";
import { deletionSeconds } from "../store/rows/job-row.ts";
import type { Store } from "../store/store.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";

/** Each action is named for the event that it causes. */
const changes = { cancelled: cancelJobs, hurried: hurryJobs, redriven: redriveJobs, deleted: deleteJobs };
type Action = keyof typeof changes;
/** In a job's trace, each action's span is named for its RPC. */
const spanNames = { cancelled: "cancel", hurried: "run_now", redriven: "retry", deleted: "delete" } as const;

export interface ActionRequest {
  selection?: JobSelection;
  dryRun: boolean;
  pageToken: string;
}

/**
 * Where an action with a filter stands. The next call may go to a broker of another release, so no field may change.
 */
const cursorShape = z.object({
  /** When the action began. */
  asOf: jobCursorShape.shape.at,
  /** The index of the state that it is working through, among those that it applies to. */
  lane: z.int().min(0),
  after: jobCursorShape.optional(),
});
const batchSize = 1000;
/** An action with a filter returns after about this long, with a token for the caller to go on from. */
const callMs = 2000;

/** What an operator does to jobs: cancel them, run them now, redrive them or delete them. */
export class JobActions {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #awaiter: Awaiter;
  readonly #flow: Flow;
  readonly #activity: Activity;
  readonly #telemetry: Telemetry;
  readonly #limits: Limits;

  constructor(
    store: Store,
    catalog: Catalog,
    awaiter: Awaiter,
    flow: Flow,
    { activity, telemetry }: { activity: Activity; telemetry: Telemetry },
    limits: Limits,
  ) {
    this.#store = store;
    this.#catalog = catalog;
    this.#awaiter = awaiter;
    this.#flow = flow;
    this.#activity = activity;
    this.#telemetry = telemetry;
    this.#limits = limits;
  }

  async run(
    action: Action,
    { selection, dryRun, pageToken }: ActionRequest,
    scope: QueueScope,
  ): Promise<{ count: bigint; nextPageToken: string }> {
    const { database } = this.#store;
    if (!selection?.filter && !selection?.ids.length) throw invalidArgument("selection needs ids or a filter");
    checkCount("selection.ids", selection.ids.length, batchSize);
    const ids = [...new Set(selection.ids.map((id) => checkUuid("selection.ids", id)))];
    const cursor = fromPageToken(pageToken, cursorShape);
    const asOf = cursor?.asOf ?? (await readTime(database));
    const search = await checkJobFilter(database, selection.filter, scope, this.#limits, ids.length > 0);
    const states = changes[action].states.filter((state) => search.state === "any" || search.state === state);
    const apply = async (keys: JobKey[]): Promise<number> => (dryRun ? keys.length : this.#apply(action, keys, asOf));

    if (ids.length > 0) {
      const found = await findJobsById(database, search, ids);
      // The routine reads each job's state again. One that has just moved to another of `states` is still changed.
      return { count: BigInt(await apply(found.filter((job) => states.includes(job.state)))), nextPageToken: "" };
    }
    // Only jobs from before the action count. Otherwise, jobs that keep arriving could keep it from ever ending.
    const isEarlier = Date.parse(search.filter.createdBefore ?? "") < Date.parse(asOf);
    const filter = { ...search.filter, createdBefore: isEarlier ? search.filter.createdBefore : asOf };
    const deadline = performance.now() + callMs;
    let count = 0;
    let [stateIndex, after] = [cursor?.lane ?? 0, cursor?.after];
    for (let state = states[stateIndex]; state; state = states[stateIndex]) {
      if (performance.now() > deadline) {
        return { count: BigInt(count), nextPageToken: toPageToken({ asOf, lane: stateIndex, after }) };
      }
      const { matches, next } = await findMatches(database, { ...search, filter, state }, after, batchSize);
      count += await apply(matches);
      after = next;
      if (!next) stateIndex++;
    }
    return { count: BigInt(count), nextPageToken: "" };
  }

  async #apply(action: Action, keys: JobKey[], asOf: string): Promise<number> {
    const queues = [...new Set(keys.map((key) => key.queue))];
    const settingsOf = await this.#catalog.settingsOf(queues);
    const retentionSeconds = Object.fromEntries(queues.map((queue) => [queue, deletionSeconds(settingsOf(queue))]));
    let count = 0;
    await changeJobs(this.#store.database, changes[action], keys, { asOf, retentionSeconds }, (changed) => {
      count += changed.length;
      this.#announce(action, changed);
    });
    if (count > 0) await this.#flow.advance();
    return count;
  }

  /**
   * Tells all who follow these jobs: statistics, traces, their workers, the calls that await them, and the dispatchers.
   */
  #announce(action: Action, changed: ChangedJob[]): void {
    const { hints } = this.#store;
    const isReady = action === "hurried" || action === "redriven";
    for (const job of changed) {
      const { queue, id, nonce, type } = job;
      this.#activity.record({ kind: action, queue, job: id, type: type ?? undefined });
      this.#telemetry.tracer?.changed(job, spanNames[action]);
      if (nonce) hints.publish("leaseEnded", formatToken({ queue, id, nonce }));
      if (!isReady) this.#awaiter.jobFinished(id);
    }
    if (isReady) for (const queue of new Set(changed.map((job) => job.queue))) hints.publish("ready", queue);
  }
}
