import { setTimeout as sleep } from "node:timers/promises";
import type { DescMessage, DescMethodServerStreaming, DescMethodUnary, MessageShape } from "@bufbuild/protobuf";
import type { Client, ServiceError } from "@grpc/grpc-js";
import { type ErrorCode, LeasewireError, messageOf } from "../errors.ts";
import { backoffMs, codecOf, fromGrpcError, headersOf, openChannel } from "./channel.ts";
import type { Connection } from "./connection.ts";
import { waitAsAsked } from "./retry-after.ts";

export interface Call {
  /** On the clock of performance.now(). */
  deadline: number;
  /** The call may take its time, so a slow answer is no sign of a stalled broker. */
  isLong?: boolean;
  /** The call is not safe to repeat, so it is tried again only if it surely was not carried out. */
  isOnce?: boolean;
  signal?: AbortSignal;
}

/** After this long with no answer, a call is tried on another connection. It is above the broker's own timeouts. */
const stallMs = 15_000;

const unchanged = (bytes: Buffer): Buffer => bytes;

function convert<From, To>(codec: (value: From) => To, value: From, code: ErrorCode): To {
  try {
    return codec(value);
  } catch (error) {
    throw new LeasewireError(code, `a message is malformed: ${messageOf(error)}`, { cause: error });
  }
}

/** Makes calls, and tries them again. It stays with one broker, and moves to the next when that fails. */
export class Caller {
  readonly #connection: Connection;
  readonly #urls: string[];
  readonly #retryForMs: number;
  #index: number;
  #channel: Client | undefined;
  #isClosed = false;

  constructor(connection: Connection, retryForMs: number) {
    this.#retryForMs = retryForMs;
    this.#connection = connection;
    this.#urls = connection.urls;
    this.#index = Math.floor(Math.random() * this.#urls.length);
  }

  async call<Input extends DescMessage, Output extends DescMessage>(
    method: DescMethodUnary<Input, Output>,
    request: MessageShape<Input>,
    call: Call,
  ): Promise<MessageShape<Output>> {
    // grpc-js gets only bytes, since it keeps what it is given alive until a full collection.
    const [path, encode, decode] = codecOf(method);
    const bytes = convert(encode, request, "invalid_argument");
    return convert(decode, await this.#callWithBytes(path, bytes, call), "internal");
  }

  async #callWithBytes(path: string, request: Buffer, { deadline, isLong, isOnce, signal }: Call): Promise<Buffer> {
    let retryUntil: number | undefined;
    let failures = 0;
    let lastFailure: unknown;
    for (;;) {
      signal?.throwIfAborted();
      const [url, channel] = this.#connect();
      const leftMs = deadline - performance.now();
      const timeoutMs = isLong ? leftMs : Math.min(leftMs, stallMs);
      try {
        return await new Promise((resolve, reject) => {
          const cancel = (): void => call.cancel();
          const call = channel.makeUnaryRequest(
            path,
            unchanged,
            unchanged,
            request,
            headersOf(this.#connection),
            { deadline: Date.now() + timeoutMs },
            (error, response) => {
              signal?.removeEventListener("abort", cancel);
              if (error) reject(fromGrpcError(error, url));
              else resolve(response as Buffer);
            },
          );
          signal?.addEventListener("abort", cancel);
        });
      } catch (error) {
        signal?.throwIfAborted();
        const code = error instanceof LeasewireError ? error.code : undefined;
        // Another broker may have room. With only one, a new connection would add to its load.
        if (code === "unavailable" && this.#urls.length > 1) this.#leave(channel);
        if (await waitAsAsked(error, deadline, signal)) continue;
        if (code === "deadline_exceeded" && timeoutMs === leftMs) {
          // A last try that had no time to connect says less than the failure before it.
          throw /waiting for/i.test(messageOf(error)) ? (lastFailure ?? error) : error;
        }
        if (code !== "unavailable" && code !== "deadline_exceeded") throw error;
        lastFailure = error;
        this.#leave(channel);
        // Each broker is tried once before the first wait.
        const waitMs = ++failures < this.#urls.length ? 0 : backoffMs(failures - this.#urls.length);
        retryUntil ??= Math.min(deadline, performance.now() + this.#retryForMs);
        const mayHaveArrived = !/No connection established|Name resolution failed/.test(messageOf(error));
        if ((isOnce && mayHaveArrived) || performance.now() + waitMs + 50 >= retryUntil) throw error;
        await sleep(waitMs, undefined, { signal }).catch(() => {});
      }
    }
  }

  /** A stream is tried again only if it was refused with a wait. After a failure the next broker is used. */
  async *stream<Input extends DescMessage, Output extends DescMessage>(
    method: DescMethodServerStreaming<Input, Output>,
    request: MessageShape<Input>,
    call: Call,
  ): AsyncGenerator<MessageShape<Output>> {
    for (let hasBegun = false; ; ) {
      try {
        for await (const response of this.#streamOnce(method, request, call)) {
          hasBegun = true;
          yield response;
        }
        return;
      } catch (error) {
        if (hasBegun || !(await waitAsAsked(error, call.deadline, call.signal))) throw error;
      }
    }
  }

  async *#streamOnce<Input extends DescMessage, Output extends DescMessage>(
    method: DescMethodServerStreaming<Input, Output>,
    request: MessageShape<Input>,
    { deadline, signal }: Call,
  ): AsyncGenerator<MessageShape<Output>> {
    signal?.throwIfAborted();
    const [url, channel] = this.#connect();
    const call = channel.makeServerStreamRequest(...codecOf(method), request, headersOf(this.#connection), {
      deadline: Date.now() + deadline - performance.now(),
    });
    const cancel = (): void => call.cancel();
    signal?.addEventListener("abort", cancel);
    try {
      yield* call.on("error", () => {});
    } catch (error) {
      signal?.throwIfAborted();
      this.#leave(channel);
      throw fromGrpcError(error as ServiceError, url);
    } finally {
      signal?.removeEventListener("abort", cancel);
      cancel();
    }
  }

  /** Calls in flight go on to their answers, but are not tried again. */
  close(): void {
    this.#isClosed = true;
    this.#channel?.close();
  }

  #connect(): [url: string, channel: Client] {
    if (this.#isClosed) throw new LeasewireError("canceled", "the client is closed");
    const url = this.#urls[this.#index] as string;
    this.#channel ??= openChannel(url, this.#connection.tls);
    return [url, this.#channel];
  }

  #leave(channel: Client): void {
    if (this.#channel !== channel) return;
    channel.close();
    this.#channel = undefined;
    this.#index = (this.#index + 1) % this.#urls.length;
  }
}
