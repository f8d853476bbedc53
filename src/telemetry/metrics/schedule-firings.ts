import { type Family, other } from "./family.ts";

/** Twice as many as can exist at once. Only a broker that nobody scrapes keeps the deleted ones. */
const maxSeries = 2000;

interface Series {
  labels: { queue: string; schedule: string };
  value: number;
  isActive: boolean;
}

/** How many jobs each schedule has enqueued through this broker. */
export class ScheduleFirings {
  /** By the queue and the name, with a space between them, which neither can hold. */
  readonly #series = new Map<string, Series>();

  count(queue: string, schedule: string): void {
    const series = this.#add(queue, schedule);
    series.value++;
    series.isActive = true;
  }

  /** Has series for these schedules, and drops the others once a scrape has shown their last firing. */
  expect(schedules: { name: string; queue: string }[]): void {
    const kept = new Set(schedules.map(({ name, queue }) => this.#add(queue, name)));
    for (const [key, series] of this.#series) {
      if (!kept.has(series) && !series.isActive) this.#series.delete(key);
      series.isActive = false;
    }
  }

  family(): Family {
    const [name, help] = ["leasewire_schedule_firings_total", "Jobs that a schedule enqueued."];
    return { name, help, type: "counter", values: [...this.#series.values()] };
  }

  #add(queue: string, schedule: string): Series {
    const key = `${queue} ${schedule}`;
    let series = this.#series.get(key);
    if (series) return series;
    if (this.#series.size >= maxSeries && queue !== other) return this.#add(other, other);
    series = { labels: { queue, schedule }, value: 0, isActive: false };
    this.#series.set(key, series);
    return series;
  }
}
