import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { timestampDate, timestampFromDate } from "@bufbuild/protobuf/wkt";
import { z } from "zod";
import { checkRange, checkText } from "../base/checks.ts";
import { BrokerError, invalidArgument, messageOf } from "../base/errors.ts";
import { checkPageSize, fromPageToken, toPageToken } from "../base/paging.ts";
import { cutToBytes, quote } from "../base/text.ts";
import { toTimestamp } from "../base/timestamp.ts";
import { checkEnqueueRequest, type EnqueueRules } from "../enqueue/enqueue-request.ts";
import type { Enqueuer } from "../enqueue/enqueuer.ts";
import { type EnqueueRequest, EnqueueRequestSchema } from "../gen/leasewire/v1/broker_pb.ts";
import {
  type ListSchedulesRequest,
  MissedRuns,
  type PreviewScheduleRequest,
  type Schedule as ScheduleMessage,
  ScheduleSchema,
  type SetScheduleRequest,
} from "../gen/leasewire/v1/schedule_pb.ts";
import { checkQueueName } from "../model/queue-name.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Catalog } from "../queues/catalog.ts";
import { readTime } from "../store/db/clock.ts";
import { readQueueNames } from "../store/queues/read-queues.ts";
import {
  changeSchedule,
  readSchedule,
  readSchedules,
  recordScheduleRun,
  type Schedule,
  type ScheduledJob,
  type StoredSchedule,
} from "../store/schedules/schedules.ts";
import type { Store } from "../store/store.ts";

/** What an operator does to schedules. pg-boss fires them. */
export class Schedules {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #enqueuer: Enqueuer;
  readonly #rules: EnqueueRules;

  constructor(store: Store, catalog: Catalog, enqueuer: Enqueuer, rules: EnqueueRules) {
    this.#store = store;
    this.#catalog = catalog;
    this.#enqueuer = enqueuer;
    this.#rules = rules;
  }

  async list(
    { pageSize, pageToken }: ListSchedulesRequest,
    scope: QueueScope,
  ): Promise<{ schedules: ScheduleMessage[]; nextPageToken?: string }> {
    const size = checkPageSize(pageSize, 100, 100);
    const { database } = this.#store;
    const queues = scope.isLimited ? scope.within(await readQueueNames(database)) : undefined;
    const after = fromPageToken(pageToken, z.string().regex(/^[^\0]*$/)) ?? "";
    const found = await readSchedules(database, after, size + 1, queues);
    const now = await this.#now();
    const schedules = found.slice(0, size).map((schedule) => this.#toMessage(schedule, now));
    for (const { job } of schedules) if (job) job.body = { case: undefined };
    return { schedules, nextPageToken: found.length > size ? toPageToken(schedules.at(-1)?.name) : undefined };
  }

  async get(name: string, scope: QueueScope): Promise<ScheduleMessage> {
    return this.#toMessage(
      existing(name, await readSchedule(this.#store.database, this.#checkName(name)), scope),
      await this.#now(),
    );
  }

  async set(request: SetScheduleRequest, scope: QueueScope): Promise<ScheduleMessage> {
    const name = this.#checkName(request.name);
    const [cron, timeZone] = [request.cron.trim(), request.timeZone || "UTC"];
    this.#occurrences(cron, timeZone, new Date(), 1);
    const template = request.job ?? create(EnqueueRequestSchema);
    const { id, start, idempotencyKey, uniqueKey, orderingKey, dependsOn, traceContext } = template;
    if (
      id ||
      start.case ||
      idempotencyKey ||
      uniqueKey ||
      orderingKey ||
      dependsOn.length + Object.keys(traceContext).length > 0
    ) {
      throw invalidArgument(
        "a schedule's job may not have an id, a delay, a run_at, a key, parents or a trace context",
      );
    }
    const { queue } = checkEnqueueRequest(template, this.#rules);
    scope.require(queue);
    this.#catalog.forget(queue);
    await this.#catalog.ensure(queue);
    const missed = request.missedRuns === MissedRuns.ONCE ? "once" : "skip";
    const fields = { name, queue, cron, timeZone, missed, template: toBinary(EnqueueRequestSchema, template) } as const;
    await changeSchedule(this.#store, name, (old) => {
      if (old && !scope.has(old.queue))
        throw new BrokerError(
          "permission_denied",
          `the name "${name}" is taken by a schedule that this key may not use`,
        );
      return this.#withJob({ ...fields, isPaused: old?.isPaused ?? false });
    });
    return this.get(name, scope);
  }

  async setPaused(name: string, isPaused: boolean, scope: QueueScope): Promise<ScheduleMessage> {
    await changeSchedule(this.#store, this.#checkName(name), (old) =>
      this.#withJob({ ...existing(name, old, scope), isPaused }),
    );
    return this.get(name, scope);
  }

  async run(name: string, scope: QueueScope): Promise<string> {
    const { job } = await this.get(name, scope);
    const [result] = await this.#enqueuer.enqueue([job as EnqueueRequest], scope, name);
    if (!result || result instanceof BrokerError) throw result;
    await recordScheduleRun(this.#store.database, name, result.id);
    return result.id;
  }

  async delete(name: string, scope: QueueScope): Promise<void> {
    await changeSchedule(this.#store, this.#checkName(name), (old) => void existing(name, old, scope));
  }

  async preview({ cron, timeZone, count, after }: PreviewScheduleRequest): Promise<Date[]> {
    if (after) checkRange("after.seconds", Number(after.seconds), 0, 2 ** 33);
    const from = after ? timestampDate(after) : await this.#now();
    return this.#occurrences(cron.trim(), timeZone || "UTC", from, checkRange("count", count, 0, 100) || 5);
  }

  async #now(): Promise<Date> {
    return new Date(await readTime(this.#store.database));
  }

  #checkName(name: string): string {
    return checkQueueName("name", name, this.#rules.maxNameBytes);
  }

  #withJob(schedule: Schedule): { schedule: Schedule; job: ScheduledJob } {
    const job = checkEnqueueRequest(fromBinary(EnqueueRequestSchema, schedule.template), this.#rules);
    return { schedule, job: { ...job, envelope: { ...job.envelope, schedule: schedule.name } } };
  }

  #occurrences(cron: string, timeZone: string, from: Date, count: number): Date[] {
    checkText("cron", cron, this.#rules.maxNameBytes);
    // pg-boss would also take fewer fields, a recurrence rule, or an H that it draws anew at each reading.
    if (!/^(@[a-z]+|([^\s=]+\s+){4,5}[^\s=]+)$/.test(cron) || /(?<![a-z])H(?![a-z])/i.test(cron)) {
      throw invalidArgument(
        `cron ${quote(cron)} must have five fields, or six with the seconds first, or be a name such as @hourly`,
      );
    }
    try {
      Intl.DateTimeFormat("en", { timeZone });
    } catch {
      throw invalidArgument(`time_zone ${quote(timeZone)} is no IANA time zone, such as "Europe/Berlin"`);
    }
    try {
      return this.#store.boss.preview(cron, timeZone, from, count);
    } catch (error) {
      throw invalidArgument(`cron ${quote(cron)} is not valid: ${cutToBytes(messageOf(error), 200)}`);
    }
  }

  #toMessage(
    { name, cron, timeZone, missed, template, isPaused, lastRunAt, lastJobId }: StoredSchedule,
    now: Date,
  ): ScheduleMessage {
    const [next] = isPaused ? [] : this.#occurrences(cron, timeZone, now, 1);
    return create(ScheduleSchema, {
      name,
      cron,
      timeZone,
      missedRuns: missed === "once" ? MissedRuns.ONCE : MissedRuns.SKIP,
      job: fromBinary(EnqueueRequestSchema, template),
      paused: isPaused,
      nextRunAt: next && timestampFromDate(next),
      lastRunAt: toTimestamp(lastRunAt),
      lastJobId: lastJobId ?? "",
    });
  }
}

function existing(name: string, schedule: StoredSchedule | undefined, scope: QueueScope): StoredSchedule {
  if (!schedule || !scope.has(schedule.queue)) throw new BrokerError("not_found", `there is no schedule "${name}"`);
  return schedule;
}
