/** The gRPC status codes, spelt as in the Connect protocol. The index is the code's number. */
export const errorCodes = [
  "ok",
  "canceled",
  "unknown",
  "invalid_argument",
  "deadline_exceeded",
  "not_found",
  "already_exists",
  "permission_denied",
  "resource_exhausted",
  "failed_precondition",
  "aborted",
  "out_of_range",
  "unimplemented",
  "internal",
  "unavailable",
  "data_loss",
  "unauthenticated",
] as const;

export type ErrorCode = Exclude<(typeof errorCodes)[number], "ok">;

/** A call failed, or was refused before it was sent. */
export class LeasewireError extends Error {
  override readonly name: string = "LeasewireError";
  readonly code: ErrorCode;
  /** If set, the broker did not carry out the call, and asks for this wait before it is made again. */
  readonly retryAfterMs: number | undefined;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions & { retryAfterMs?: number }) {
    super(message, options);
    this.code = code;
    this.retryAfterMs = options?.retryAfterMs;
  }
}

export function invalidArgument(message: string, options?: ErrorOptions): LeasewireError {
  return new LeasewireError("invalid_argument", message, options);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
