import { setTimeout as sleep } from "node:timers/promises";
import { Code, ConnectError, type ServiceImpl } from "@connectrpc/connect";
import { quote } from "../../base/text.ts";
import { type Health, HealthCheckResponse_ServingStatus as Status } from "../../gen/health/v1/health_pb.ts";
import type { Readiness } from "./readiness.ts";

const watchIntervalMs = 1000;

/** The standard gRPC health service. The whole server and each of its services are serving while it is ready. */
export function createHealthService(readiness: Readiness, serviceNames: string[]): ServiceImpl<typeof Health> {
  const names = ["", ...serviceNames];
  const statusOf = async (service: string): Promise<Status> => {
    if (!names.includes(service)) return Status.SERVICE_UNKNOWN;
    return (await readiness.problem()) ? Status.NOT_SERVING : Status.SERVING;
  };
  return {
    async check({ service }) {
      const status = await statusOf(service);
      if (status === Status.SERVICE_UNKNOWN)
        throw new ConnectError(`there is no service ${quote(service)}`, Code.NotFound);
      return { status };
    },
    async list() {
      const status = await statusOf("");
      return { statuses: Object.fromEntries(names.map((name) => [name, { status }])) };
    },
    async *watch({ service }, context) {
      const signal = AbortSignal.any([context.signal, readiness.draining]);
      let sent: Status | undefined;
      for (;;) {
        const isLast = signal.aborted;
        const status = await statusOf(service);
        if (status !== sent) yield { status };
        if (isLast) return;
        sent = status;
        await sleep(watchIntervalMs, undefined, { signal }).catch(() => {});
      }
    },
  };
}
