// prom-client's own metrics hash their labels at each use, which is too dear for a job. The broker counts in plain
// numbers instead, and hands them to a registry in this form, to be written out.
import { type Metric, Registry } from "prom-client";

export interface Sample {
  labels: Record<string, string | number>;
  value: number;
  /** For the parts of a histogram. */
  metricName?: string;
}

export interface Family {
  name: string;
  help: string;
  type: "counter" | "gauge" | "histogram";
  values: Sample[];
}

/** The label of all the queues, types or schedules that are beyond their cap. No queue can have this name. */
export const other = "__other__";

export function gauge(name: string, help: string, values: number | Sample[]): Family {
  return { name, help, type: "gauge", values: typeof values === "number" ? [{ labels: {}, value: values }] : values };
}

export function registryOf(families: Family[]): Registry {
  const registry = new Registry();
  for (const family of families) registry.registerMetric({ ...family, get: () => family } as unknown as Metric);
  return registry;
}
