// The application's OpenTelemetry, through the API alone.
import { type Attributes, type ProxyTracerProvider, type Tracer, trace } from "@opentelemetry/api";
import { version } from "./version.ts";

let cached: { provider: unknown; tracer: Tracer } | undefined;

/** Undefined while the application has registered no provider, so that the SDK can then skip all the work. */
export function currentTracer(): Tracer | undefined {
  const provider = trace.getTracerProvider() as ProxyTracerProvider;
  if (cached?.provider === provider) return cached.tracer;
  const tracer = (provider.getDelegateTracer ?? provider.getTracer).call(provider, "@leasewire/sdk", version);
  if (tracer) cached = { provider, tracer };
  return tracer;
}

export function messagingAttributes(
  operation: "send" | "process",
  { id, queue, type }: { id: string; queue: string; type: string },
): Attributes {
  return {
    "messaging.system": "leasewire",
    "messaging.operation.name": operation,
    "messaging.operation.type": operation,
    "messaging.destination.name": queue,
    "messaging.message.id": id,
    "leasewire.job.type": type || undefined,
  };
}
