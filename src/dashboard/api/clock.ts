// The broker's time. A browser's clock may be hours off, and every countdown would be too.
let offsetMs = 0;

export function now(): number {
  return Date.now() + offsetMs;
}

/**
 * A Date header names a whole second, and was written between the request and the answer. That bounds the offset,
 * and moving it no further than into those bounds keeps a good clock as it is.
 */
export function learnTime(header: string | null, sentAt: number): void {
  const second = Date.parse(header ?? "");
  if (Number.isNaN(second)) return;
  offsetMs = Math.min(Math.max(offsetMs, second - Date.now()), second + 1000 - sentAt);
}
