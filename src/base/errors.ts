/** The status codes that the broker uses, spelt as in the Connect protocol. */
export type ErrorCode =
  | "invalid_argument"
  | "not_found"
  | "failed_precondition"
  | "resource_exhausted"
  | "deadline_exceeded"
  | "unavailable";

/** An error whose message is fit for a client. Anything private, such as SQL, stays in `cause`. */
export class BrokerError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function invalidArgument(message: string): BrokerError {
  return new BrokerError("invalid_argument", message);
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
