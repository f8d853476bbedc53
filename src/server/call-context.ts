import { createContextKey, type HandlerContext } from "@connectrpc/connect";
import { formatDuration } from "../base/duration.ts";
import { BrokerError } from "../base/errors.ts";

/** What a handler may need of the HTTP request under its call. */
export interface Peer {
  address(): string;
  /** Resets the HTTP stream. */
  hangUp(): void;
}

export const peerKey = createContextKey<Peer>({ address: () => "", hangUp() {} });

/** Runs `work` under the caller's deadline, or under `defaultMs` if the caller set none. */
export async function callDeadline<Result>(
  context: HandlerContext,
  defaultMs: number,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  if (context.timeoutMs() !== undefined) return work(context.signal);
  const late = new AbortController();
  const timer = setTimeout(
    () =>
      late.abort(
        new BrokerError("deadline_exceeded", `a call with no deadline ends after ${formatDuration(defaultMs)}`),
      ),
    defaultMs,
  );
  try {
    return await work(AbortSignal.any([context.signal, late.signal]));
  } finally {
    clearTimeout(timer);
  }
}
