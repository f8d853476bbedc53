import { Code, ConnectError, type Interceptor } from "@connectrpc/connect";
import { BrokerError, codeOf, type ErrorCode } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";

const codes: Record<ErrorCode, Code> = {
  invalid_argument: Code.InvalidArgument,
  not_found: Code.NotFound,
  failed_precondition: Code.FailedPrecondition,
  resource_exhausted: Code.ResourceExhausted,
  deadline_exceeded: Code.DeadlineExceeded,
  unavailable: Code.Unavailable,
};

/** The edge at which the broker's errors become RPC errors. An unexpected one is logged, and not shown. */
export function createErrorInterceptor(log: Logger): Interceptor {
  return (next) => async (request) => {
    const translate = (error: unknown): ConnectError => {
      if (error instanceof ConnectError) return error;
      if (error instanceof BrokerError) return new ConnectError(error.message, codes[error.code]);
      if (request.signal.aborted || codeOf(error) === "ECONNRESET")
        return new ConnectError("the call was cancelled", Code.Canceled);
      log.error({ err: error, method: request.method.name }, "a call failed");
      return new ConnectError("internal error; see the broker's log", Code.Internal);
    };
    try {
      const response = await next(request);
      return response.stream ? { ...response, message: translateStream(response.message, translate) } : response;
    } catch (error) {
      throw translate(error);
    }
  };
}

async function* translateStream<Message>(
  messages: AsyncIterable<Message>,
  translate: (error: unknown) => ConnectError,
): AsyncIterable<Message> {
  try {
    yield* messages;
  } catch (error) {
    throw translate(error);
  }
}
