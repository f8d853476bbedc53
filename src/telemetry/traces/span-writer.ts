import {
  type Attributes,
  ROOT_CONTEXT,
  type Span,
  type SpanContext,
  SpanKind,
  type Tracer,
  trace,
} from "@opentelemetry/api";

/** The SDK's generator of ids. It gives those that were chosen for the next span, and otherwise random ones. */
export class ChosenIds {
  next: { traceId?: string; spanId?: string } | undefined;

  generateTraceId(): string {
    return this.next?.traceId ?? randomHex(4);
  }

  generateSpanId(): string {
    return this.next?.spanId ?? randomHex(2);
  }
}

const hexOfByte = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** As in the SDK's own generator, Math.random will do: ids must differ, and need not be secret. */
function randomHex(words: number): string {
  let hex = "";
  for (let word = 0; word < words; word++) {
    const bits = Math.random() * 2 ** 32;
    hex += `${hexOfByte[bits >>> 24]}${hexOfByte[(bits >>> 16) & 255]}${hexOfByte[(bits >>> 8) & 255]}${hexOfByte[bits & 255]}`;
  }
  return hex;
}

export interface SpanSubject {
  queue: string;
  id: string;
  type?: string | null;
}

export interface SpanShape {
  parent: SpanContext | undefined;
  kind?: SpanKind;
  ids?: ChosenIds["next"];
  /** Milliseconds since 1970. Default: now. */
  startedAt?: number;
  attributes?: Attributes;
}

/** Starts spans that are named and described as the messaging conventions say. */
export class SpanWriter {
  readonly #tracer: Tracer;
  readonly #ids: ChosenIds;

  constructor(tracer: Tracer, ids: ChosenIds) {
    this.#tracer = tracer;
    this.#ids = ids;
  }

  /** Returns undefined if the sampler does not want the span. */
  start(operation: string, job: SpanSubject, shape: SpanShape): Span | undefined {
    const { parent, kind = SpanKind.INTERNAL, startedAt: startTime } = shape;
    const context = parent ? trace.setSpanContext(ROOT_CONTEXT, parent) : ROOT_CONTEXT;
    this.#ids.next = shape.ids;
    // No sampler that the environment can name reads attributes, so a span that is not wanted need not have any.
    const span = this.#tracer.startSpan(`${operation} ${job.queue}`, { kind, startTime }, context);
    this.#ids.next = undefined;
    if (!span.isRecording()) return undefined;
    return span.setAttributes({
      "messaging.system": "leasewire",
      "messaging.operation.name": operation,
      "messaging.destination.name": job.queue,
      "messaging.message.id": job.id,
      ...(job.type && { "leasewire.job.type": job.type }),
      ...shape.attributes,
    });
  }
}
