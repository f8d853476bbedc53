import { Code, ConnectError } from "@connectrpc/connect";

export function hasCode(error: unknown, ...codes: Code[]): boolean {
  return error instanceof ConnectError && codes.includes(error.code);
}

/** The broker or its database is away, and the same call may work later. */
export function isOutage(error: unknown): boolean {
  return hasCode(error, Code.Unavailable, Code.DeadlineExceeded);
}

export function describeError(error: unknown): string {
  const text =
    error instanceof ConnectError ? error.rawMessage : error instanceof Error ? error.message : String(error);
  // The broker's messages may start with a field's name, which must keep its case.
  return /^[a-z]+ /.test(text) ? text.charAt(0).toUpperCase() + text.slice(1) : text;
}
