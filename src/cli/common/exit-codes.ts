import { type ErrorCode, LeasewireError } from "#sdk";

import { SetupError } from "../../base/errors.ts";

/** The command line, or a file that it names, is at fault. */
export class UsageError extends SetupError {}

export const exitCodes = { failed: 1, usage: 2, unavailable: 3, notFound: 4, timedOut: 5, denied: 6 } as const;

const byErrorCode: Partial<Record<ErrorCode, number>> = {
  invalid_argument: exitCodes.usage,
  unavailable: exitCodes.unavailable,
  unauthenticated: exitCodes.denied,
  permission_denied: exitCodes.denied,
  not_found: exitCodes.notFound,
  deadline_exceeded: exitCodes.timedOut,
};

export function exitCodeOf(error: Error): number {
  if (error instanceof UsageError) return exitCodes.usage;
  return (error instanceof LeasewireError && byErrorCode[error.code]) || exitCodes.failed;
}
