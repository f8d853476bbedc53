import { secondsOfStep, timeSteps } from "../../store/rows/attempt-times.ts";
import type { Sample } from "./family.ts";

const bounds = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 900, 3600, 21_600, 86_400];

// Postgres gives a time as a step on a logarithmic scale, so that a table can stand in for all the arithmetic.
const seconds = Float32Array.from({ length: timeSteps }, (_, step) => secondsOfStep(step));
const buckets = Uint8Array.from(seconds, (time) => bounds.findLastIndex((bound) => bound < time) + 1);

export class TimeHistogram {
  readonly #counts = new Float64Array(bounds.length + 1);
  #sum = 0;

  observe(step: number): void {
    (this.#counts[buckets[step] as number] as number)++;
    this.#sum += seconds[step] as number;
  }

  samples(name: string, labels: Sample["labels"]): Sample[] {
    let count = 0;
    const below = Array.from(this.#counts, (inBucket, index) => {
      count += inBucket;
      return { metricName: `${name}_bucket`, labels: { ...labels, le: bounds[index] ?? "+Inf" }, value: count };
    });
    return [
      ...below,
      { metricName: `${name}_sum`, labels, value: this.#sum },
      { metricName: `${name}_count`, labels, value: count },
    ];
  }
}
