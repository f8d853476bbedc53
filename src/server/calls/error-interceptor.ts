import { Code, ConnectError, type Interceptor } from "@connectrpc/connect";
import { BrokerError, codeOf, type ErrorCode } from "../../base/errors.ts";
import type { Logger } from "../../base/logger.ts";
import { parseTraceparent } from "../../base/traceparent.ts";
import type { Call } from "./call.ts";
import { callKey } from "./call-context.ts";

const codes: Record<ErrorCode, Code> = {
  invalid_argument: Code.InvalidArgument,
  not_found: Code.NotFound,
  already_exists: Code.AlreadyExists,
  unauthenticated: Code.Unauthenticated,
  permission_denied: Code.PermissionDenied,
  failed_precondition: Code.FailedPrecondition,
  resource_exhausted: Code.ResourceExhausted,
  deadline_exceeded: Code.DeadlineExceeded,
  unavailable: Code.Unavailable,
};

export function toConnectError({ code, message, retryAfterMs }: BrokerError): ConnectError {
  const error = new ConnectError(message, codes[code]);
  if (code === "unauthenticated") error.metadata.set("www-authenticate", "Bearer");
  if (retryAfterMs !== undefined) {
    error.metadata.set("retry-after-ms", String(Math.ceil(retryAfterMs)));
    error.metadata.set("retry-after", String(Math.ceil(retryAfterMs / 1000)));
  }
  return error;
}

/** The edge at which the broker's errors become RPC errors. An unexpected one is logged, and not shown. */
export function createErrorInterceptor(log: Logger): Interceptor {
  return (next) => async (request) => {
    const toRpcError = (error: unknown): ConnectError => {
      if (error instanceof ConnectError) return error;
      if (error instanceof BrokerError) return toConnectError(error);
      if (request.signal.aborted || codeOf(error) === "ECONNRESET")
        return new ConnectError("the call was cancelled", Code.Canceled);
      const traceId = parseTraceparent(request.header.get("traceparent") ?? "")?.traceId;
      log.error({ err: error, method: request.method.name, trace_id: traceId }, "a call failed");
      return new ConnectError("internal error; see the broker's log", Code.Internal);
    };
    const translate = (error: unknown): ConnectError => {
      const translated = toRpcError(error);
      (request.contextValues.get(callKey) as Call).errorCode = translated.code;
      return translated;
    };
    try {
      const response = await next(request);
      return response.stream
        ? { ...response, message: translateStream(response.message, request.signal, translate) }
        : response;
    } catch (error) {
      throw translate(error);
    }
  };
}

async function* translateStream<Message>(
  messages: AsyncIterable<Message>,
  signal: AbortSignal,
  translate: (error: unknown) => ConnectError,
): AsyncIterable<Message> {
  try {
    yield* messages;
    // A stream that the broker cut short must not look complete.
    if (signal.reason instanceof BrokerError) throw signal.reason;
  } catch (error) {
    throw translate(error);
  }
}
