import {
  create,
  type DescMethodServerStreaming,
  type DescMethodUnary,
  type DescService,
  type MessageInitShape,
  type MessageShape,
} from "@bufbuild/protobuf";
import type { Caller } from "../transport/caller.ts";

export interface CallOptions {
  /** Default: the client's for a unary call, and none for a stream. */
  timeoutMs?: number;
  signal?: AbortSignal;
  /** The request does no harm if it arrives twice, as with jobs that have ids. Default: as the RPC is marked. */
  isRepeatable?: boolean;
}

/** A service's unary and server-streaming RPCs, with its generated messages. */
export type ServiceClient<Service extends DescService> = {
  [Name in keyof Service["method"]]: Service["method"][Name] extends DescMethodUnary<infer Input, infer Output>
    ? (request: MessageInitShape<Input>, options?: CallOptions) => Promise<MessageShape<Output>>
    : Service["method"][Name] extends DescMethodServerStreaming<infer Input, infer Output>
      ? (request: MessageInitShape<Input>, options?: CallOptions) => AsyncIterable<MessageShape<Output>>
      : never;
};

export function createServiceClient<Service extends DescService>(
  service: Service,
  caller: Caller,
  defaultTimeoutMs: number,
): ServiceClient<Service> {
  const methods = service.methods.map((method) => [
    method.localName,
    (
      init: Record<string, unknown>,
      { timeoutMs, signal, isRepeatable = Boolean(method.idempotency) }: CallOptions = {},
    ) => {
      const request = create(method.input, init);
      if (method.methodKind === "server_streaming") {
        return caller.stream(method as DescMethodServerStreaming, request, {
          deadline: performance.now() + (timeoutMs ?? Infinity),
          signal,
        });
      }
      const call = { deadline: performance.now() + (timeoutMs ?? defaultTimeoutMs), signal, isLong: true };
      return caller.call(method as DescMethodUnary, request, { ...call, isOnce: !isRepeatable });
    },
  ]);
  return Object.fromEntries(methods);
}
