// What this broker has done with jobs, by queue and type.
//
// rate() cannot see the event that creates a series. So all the counters of a queue and type appear together, at 0,
// and a scrape also adds those of the queues and types that only the database or other brokers know.
import type { EventKind } from "../../store/activity/events.ts";
import type { JobType } from "../../store/activity/job-types.ts";
import type { Firing } from "../../store/db/schedule-firings.ts";
import { runStepOf, waitStepOf } from "../../store/rows/attempt-times.ts";
import { type Family, other } from "./family.ts";
import { ScheduleFirings } from "./schedule-firings.ts";
import { TimeHistogram } from "./time-histogram.ts";

export interface LabelCaps {
  metricsMaxQueues: number;
  metricsMaxTypes: number;
}

const counters = {
  enqueued: ["leasewire_jobs_enqueued_total", "Jobs that a call or a schedule stored."],
  started: ["leasewire_jobs_started_total", "Attempts handed to a worker."],
  succeeded: ["leasewire_jobs_succeeded_total", "Jobs that a worker acked."],
  failed: ["leasewire_jobs_retried_total", "Failed attempts after which the job will run again."],
  dead: ["leasewire_jobs_dead_total", "Jobs that failed for good."],
  cancelled: ["leasewire_jobs_cancelled_total", "Jobs cancelled, by an operator or with a parent."],
  released: ["leasewire_jobs_released_total", "Attempts given back or snoozed."],
  expired: ["leasewire_leases_expired_total", "Leases that were not renewed in time."],
  timedOut: ["leasewire_leases_timed_out_total", "Attempts that outlasted their timeout."],
} as const;

const histograms = {
  wait: ["leasewire_job_wait_seconds", "Time from when an attempt was due to its start."],
  run: ["leasewire_job_run_seconds", "Time from an attempt's start to its success or failure."],
} as const;

type Counted = keyof typeof counters;

class Series {
  readonly labels: { queue: string; type: string };
  readonly counts = Object.fromEntries(Object.keys(counters).map((kind) => [kind, 0])) as Record<Counted, number>;
  readonly wait = new TimeHistogram();
  readonly run = new TimeHistogram();
  /** Whether it has counted since the last scrape that reached the database. */
  isActive = false;

  constructor(queue: string, type: string) {
    this.labels = { queue, type };
  }
}

/** No broker takes a longer type, but a plain pg-boss producer can store one. */
const maxTypeBytes = 1024;

/** These two are outside the cap on types. */
const isNamed = (type: string): boolean => type !== "" && type !== other;

export class JobMetrics {
  readonly firings = new ScheduleFirings();
  readonly #caps: LabelCaps;
  readonly #queues = new Map<string, { series: Map<string, Series>; namedTypes: number }>();
  #namedTypes = 0;

  constructor(caps: LabelCaps) {
    this.#caps = caps;
  }

  /** `times` are those of the attempt that the event ends. */
  count(kind: EventKind | Counted, queue: string, type = "", times?: number): void {
    if (!(kind in counters)) return;
    const series = this.#queues.get(queue)?.series.get(type) ?? this.#add(queue, type);
    series.counts[kind as Counted]++;
    series.isActive = true;
    if (times === undefined) return;
    series.wait.observe(waitStepOf(times));
    series.run.observe(runStepOf(times));
  }

  /** For a job that pg-boss stored by itself. */
  countFiring({ schedule, queue, type }: Firing): void {
    this.count("enqueued", queue, type);
    this.firings.count(queue, schedule);
  }

  /** The types that have been counted since the last call. */
  takeActive(): JobType[] {
    const active = this.#all().filter((series) => series.isActive);
    for (const series of active) series.isActive = false;
    return active.map((series) => series.labels);
  }

  /**
   * Has series for these queues and their types, and frees the room of the rest. An active one among those may be new,
   * or have last counts to show, so it stays unless older queues need its room.
   */
  expect(queues: Set<string>, types: JobType[], active: JobType[]): void {
    const wereActive = new Set(active.map(({ queue }) => queue));
    for (const [queue, { series, namedTypes }] of this.#queues) {
      const isActive = wereActive.has(queue) || [...series.values()].some((each) => each.isActive);
      if (queue === other || queues.has(queue) || (isActive && !queues.has(other))) continue;
      this.#queues.delete(queue);
      this.#namedTypes -= namedTypes;
    }
    for (const queue of queues) this.#add(queue, "");
    for (const { queue, type } of types) if (queues.has(queue)) this.#add(queue, type);
  }

  families(): Family[] {
    const all = this.#all();
    return [
      ...Object.entries(counters).map(([kind, [name, help]]): Family => {
        const values = all.map(({ labels, counts }) => ({ labels, value: counts[kind as Counted] }));
        return { name, help, type: "counter", values };
      }),
      ...Object.entries(histograms).map(([time, [name, help]]): Family => {
        const values = all.flatMap((series) => series[time as keyof typeof histograms].samples(name, series.labels));
        return { name, help, type: "histogram", values };
      }),
      this.firings.family(),
    ];
  }

  #all(): Series[] {
    return [...this.#queues.values()].flatMap(({ series }) => [...series.values()]);
  }

  /** Finds or makes the series, which is that of the others if a cap leaves no room for its own. */
  #add(queue: string, type: string): Series {
    const { metricsMaxQueues, metricsMaxTypes } = this.#caps;
    if (queue === other && type !== other) return this.#add(other, other);
    let entry = this.#queues.get(queue);
    if (!entry) {
      const namedQueues = this.#queues.size - Number(this.#queues.has(other));
      if (queue !== other && namedQueues >= metricsMaxQueues) return this.#add(other, other);
      entry = { series: new Map(), namedTypes: 0 };
      this.#queues.set(queue, entry);
    }
    let series = entry.series.get(type);
    if (series) return series;
    if (isNamed(type)) {
      if (Buffer.byteLength(type) > maxTypeBytes) return this.#add(queue, other);
      // A producer that makes up a type for each job must leave room for the other queues.
      if (this.#namedTypes >= metricsMaxTypes || entry.namedTypes >= metricsMaxTypes / 5)
        return this.#add(queue, other);
      entry.namedTypes++;
      this.#namedTypes++;
    }
    series = new Series(queue, type);
    entry.series.set(type, series);
    return series;
  }
}
