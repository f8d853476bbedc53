import { collectDefaultMetrics, Registry } from "prom-client";

let registry: Registry | undefined;

/** Node's usual metrics. Their observers cannot be stopped, so the brokers of one process share them. */
export function processMetrics(): Registry {
  if (registry) return registry;
  registry = new Registry();
  collectDefaultMetrics({ register: registry });
  // These are gauges with the names of counters, which promtool refuses. Each is the sum of another.
  for (const kind of ["handles", "requests", "resources"]) registry.removeSingleMetric(`nodejs_active_${kind}_total`);
  return registry;
}
