// The traceparent of W3C Trace Context: version-trace id-span id-flags.

export interface Traceparent {
  traceId: string;
  spanId: string;
  traceFlags: number;
}

// A later version may add fields, and is read as far as this one goes.
const pattern =
  /^(?:00(?=.{53}$)|(?!00|ff)[0-9a-f]{2})-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-([0-9a-f]{2})(?:-.*)?$/;

/** Returns undefined for a malformed one, which the recommendation says to ignore. */
export function parseTraceparent(text: string | undefined): Traceparent | undefined {
  const match = text ? pattern.exec(text) : null;
  if (!match) return undefined;
  const [, traceId = "", spanId = "", flags = ""] = match;
  return { traceId, spanId, traceFlags: Number.parseInt(flags, 16) };
}

export function formatTraceparent({ traceId, spanId, traceFlags }: Traceparent): string {
  return `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, "0")}`;
}

export function isSampled({ traceFlags }: Traceparent): boolean {
  return (traceFlags & 1) === 1;
}

/** The id of the trace, if somebody recorded it. */
export function sampledTraceId(text: string | undefined): string | undefined {
  const parsed = parseTraceparent(text);
  return parsed && isSampled(parsed) ? parsed.traceId : undefined;
}
