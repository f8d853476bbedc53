import { Code } from "@connectrpc/connect";
import type { UniversalServerResponse } from "@connectrpc/connect/protocol";
import { codeToHttpStatus, codeToString } from "@connectrpc/connect/protocol-connect";
import type { Call } from "./call.ts";

const codes = Object.values(Code).filter((code) => typeof code === "number");

/** How a call ended, as Connect spells it. There is no `answer` if the client left before it had been sent. */
export function codeOfCall(call: Call, answer: UniversalServerResponse | undefined): string {
  if (call.errorCode !== undefined) return codeToString(call.errorCode);
  if (!answer) return "canceled";
  // What is left never reached its handler, such as a request that does not parse.
  const grpcStatus = Number(call.trailer?.get("grpc-status"));
  if (grpcStatus > 0) return codeToString(grpcStatus);
  if (answer.status === 200) return "ok";
  return codeToString(codes.find((code) => codeToHttpStatus(code) === answer.status) ?? Code.InvalidArgument);
}
