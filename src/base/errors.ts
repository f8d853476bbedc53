/** The status codes that the broker uses, spelt as in the Connect protocol. */
export type ErrorCode =
  | "invalid_argument"
  | "not_found"
  | "already_exists"
  | "unauthenticated"
  | "permission_denied"
  | "failed_precondition"
  | "resource_exhausted"
  | "deadline_exceeded"
  | "unavailable";

/** An error whose message is fit for a client. Anything private, such as SQL, stays in `cause`. */
export class BrokerError extends Error {
  readonly code: ErrorCode;
  /** When to call again. Clients take it to mean that the call was not carried out, so set it only then. */
  readonly retryAfterMs: number | undefined;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions & { retryAfterMs?: number }) {
    super(message, options);
    this.code = code;
    this.retryAfterMs = options?.retryAfterMs;
  }
}

export function invalidArgument(message: string): BrokerError {
  return new BrokerError("invalid_argument", message);
}

/** Sheds a call that has had no effect. The waits differ, so that the callers do not all come back at once. */
export function overloaded(cause: string): BrokerError {
  return new BrokerError("unavailable", `${cause}; try again`, { retryAfterMs: 250 + Math.random() * 500 });
}

/** Something that the person who ran the command must fix. Its message is one line: the cause, then the remedy. */
export class SetupError extends Error {}

export function messageOf(error: unknown): string {
  // A failed connection to a name with several addresses has no message of its own.
  if (error instanceof AggregateError && error.errors.length > 0) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node system error, or the SQLSTATE of a Postgres error. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
