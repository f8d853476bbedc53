// The only file that imports the OpenTelemetry SDK. It is loaded on demand.
import { DiagLogLevel, diag, trace } from "@opentelemetry/api";
import { defaultResource, envDetector, hostDetector, resourceFromAttributes } from "@opentelemetry/resources";
import { NodeSDK } from "@opentelemetry/sdk-node";
import type { Logger } from "../../base/logger.ts";
import { cutToBytes } from "../../base/text.ts";
import { uuidV7 } from "../../base/uuid.ts";
import { version } from "../../base/version.ts";
import { JobTracer } from "./job-tracer.ts";
import { ChosenIds, SpanWriter } from "./span-writer.ts";
import type { Tracing } from "./tracing.ts";

/** The SDK's own bound, 2,048, would drop most of the spans of one large batch. */
const defaultMaxQueuedSpans = 16_384;
const maxComplaintsAMinute = 5;

export function startSdk(log: Logger): Tracing {
  process.env.OTEL_BSP_MAX_QUEUE_SIZE ||= String(defaultMaxQueuedSpans);
  // With this variable, the SDK writes to the console by itself.
  if (!process.env.OTEL_LOG_LEVEL) logComplaints(log);
  const ids = new ChosenIds();
  const service = { "service.name": "leasewire", "service.version": version, "service.instance.id": uuidV7() };
  const sdk = new NodeSDK({
    resource: defaultResource().merge(resourceFromAttributes(service)),
    // The default ones would export the command line, with any password in it. Neither of these uses the network.
    resourceDetectors: [hostDetector, envDetector],
    idGenerator: ids,
    // Each span is told its parent, since one statement serves the jobs of many traces.
    // The SDK takes null for none, though its types do not say so.
    contextManager: null as never,
    metricReaders: [],
    logRecordProcessors: [],
  });
  sdk.start();
  return {
    tracer: new JobTracer(new SpanWriter(trace.getTracer("leasewire", version), ids)),
    stop: () => sdk.shutdown().catch((error: unknown) => log.warn({ err: error }, "the last spans were not sent")),
  };
}

/** A collector that is away makes the SDK complain at every export. */
function logComplaints(log: Logger): void {
  let [minuteEnds, count] = [0, 0];
  const complain = (message: string): void => {
    if (performance.now() > minuteEnds) [minuteEnds, count] = [performance.now() + 60_000, 0];
    if (++count <= maxComplaintsAMinute) log.warn({ cause: cutToBytes(String(message), 300) }, "tracing has trouble");
  };
  const ignore = (): void => {};
  diag.setLogger({ error: complain, warn: complain, info: ignore, debug: ignore, verbose: ignore }, DiagLogLevel.WARN);
}
