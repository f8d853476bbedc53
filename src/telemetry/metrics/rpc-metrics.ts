import { Counter, Histogram, Registry } from "prom-client";

const buckets = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60];
/** The codes that alerts are about. They are at 0 from the start, so that rate() sees the first such call. */
const expectedCodes = ["ok", "internal", "unavailable"];

// The Prometheus Operator gives every series a label `service` of its own, so this one has a prefix.
export class RpcMetrics {
  readonly registry = new Registry();
  readonly #requests = new Counter({
    name: "leasewire_rpc_requests_total",
    help: "Calls that have ended.",
    labelNames: ["rpc_service", "method", "code"],
    registers: [this.registry],
  });
  readonly #durations = new Histogram({
    name: "leasewire_rpc_duration_seconds",
    help: "How long unary calls took.",
    labelNames: ["rpc_service", "method"],
    buckets,
    registers: [this.registry],
  });

  expect(service: string, method: string, isUnary: boolean): void {
    for (const code of expectedCodes) this.#requests.inc({ rpc_service: service, method, code }, 0);
    if (isUnary) this.#durations.zero({ rpc_service: service, method });
  }

  /** A stream has no `seconds`: it lasts as long as its client likes. */
  count(service: string, method: string, code: string, seconds: number | undefined): void {
    this.#requests.inc({ rpc_service: service, method, code });
    if (seconds !== undefined) this.#durations.observe({ rpc_service: service, method }, seconds);
  }
}
