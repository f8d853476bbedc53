import { SetupError } from "../../base/errors.ts";
import type { Logger } from "../../base/logger.ts";
import type { JobTracer } from "./job-tracer.ts";

export interface Tracing {
  tracer: JobTracer;
  /** Sends the spans that are left. It never rejects, but a collector can keep it waiting. */
  stop(): Promise<void>;
}

/** Starts tracing if the standard OTEL_* variables say where spans go. Otherwise none of the SDK is loaded. */
export async function startTracing(log: Logger): Promise<Tracing | undefined> {
  const read = (name: string): string => process.env[name]?.trim() ?? "";
  const forTraces = (setting: string): string =>
    [`OTEL_EXPORTER_OTLP_TRACES_${setting}`, `OTEL_EXPORTER_OTLP_${setting}`].find(read) ?? "";
  const [exporter, endpoint, protocol] = [read("OTEL_TRACES_EXPORTER"), forTraces("ENDPOINT"), forTraces("PROTOCOL")];
  if (read("OTEL_SDK_DISABLED").toLowerCase() === "true" || exporter === "none" || !(exporter || endpoint)) return;

  // The SDK would go on with its defaults, and the spans would never arrive.
  if (protocol && !["grpc", "http/protobuf", "http/json"].includes(read(protocol)))
    throw new SetupError(`${protocol} is not valid. It must be one of grpc, http/protobuf, http/json.`);
  if (endpoint && !isEndpoint(read(endpoint), read(protocol)))
    throw new SetupError(`${endpoint} is not valid. It must be a URL such as http://localhost:4318.`);

  const { startSdk } = await import("./sdk.ts");
  return startSdk(log);
}

/** gRPC also takes a bare host and port. */
function isEndpoint(text: string, protocol: string): boolean {
  if (protocol === "grpc") return URL.canParse(text.includes("://") ? text : `https://${text}`);
  return /^https?:\/\//i.test(text) && URL.canParse(text);
}
