import { setTimeout as sleep } from "node:timers/promises";
import type { DescMessage, DescMethodServerStreaming, DescMethodUnary, MessageShape } from "@bufbuild/protobuf";
import { type Client, Metadata, type ServiceError } from "@grpc/grpc-js";
import { LeasewireError, messageOf } from "../errors.ts";
import { backoffMs, type ConnectionOptions, codecOf, fromGrpcError, openChannel, resolveUrls } from "./channel.ts";

export interface Call {
  /** On the clock of performance.now(). */
  deadline: number;
  /** The call may take its time, so a slow answer is no sign of a stalled broker. */
  isLong?: boolean;
  /** The call is not safe to repeat, so it is tried again only if no connection was made. */
  isOnce?: boolean;
  signal?: AbortSignal;
}

/** After this long with no answer, a call is tried on another connection. It is above the broker's own timeouts. */
const stallMs = 15_000;

/** Makes calls, and tries them again. It stays with one broker, and moves to the next when that fails. */
export class Caller {
  readonly #urls: string[];
  readonly #retryForMs: number;
  #index: number;
  #channel: Client | undefined;
  #isClosed = false;

  constructor(options: ConnectionOptions, retryForMs: number) {
    this.#retryForMs = retryForMs;
    this.#urls = resolveUrls(options);
    this.#index = Math.floor(Math.random() * this.#urls.length);
  }

  async call<Input extends DescMessage, Output extends DescMessage>(
    method: DescMethodUnary<Input, Output>,
    request: MessageShape<Input>,
    { deadline, isLong, isOnce, signal }: Call,
  ): Promise<MessageShape<Output>> {
    let retryUntil: number | undefined;
    for (let failures = 0; ; failures++) {
      signal?.throwIfAborted();
      const [url, channel] = this.#connect();
      const leftMs = deadline - performance.now();
      const timeoutMs = isLong ? leftMs : Math.min(leftMs, stallMs);
      try {
        return await new Promise((resolve, reject) => {
          const cancel = (): void => call.cancel();
          const call = channel.makeUnaryRequest(
            ...codecOf(method),
            request,
            new Metadata(),
            { deadline: Date.now() + timeoutMs },
            (error, response) => {
              signal?.removeEventListener("abort", cancel);
              if (error) reject(fromGrpcError(error, url));
              else resolve(response as MessageShape<Output>);
            },
          );
          signal?.addEventListener("abort", cancel);
        });
      } catch (error) {
        signal?.throwIfAborted();
        const code = error instanceof LeasewireError ? error.code : undefined;
        if (code !== "unavailable" && !(code === "deadline_exceeded" && timeoutMs < leftMs)) throw error;
        this.#leave(channel);
        // Each broker is tried once before the first wait.
        const waitMs = failures + 1 < this.#urls.length ? 0 : backoffMs(failures + 1 - this.#urls.length);
        retryUntil ??= Math.min(deadline, performance.now() + this.#retryForMs);
        const mayHaveArrived = !/No connection established|Name resolution failed/.test(messageOf(error));
        if ((isOnce && mayHaveArrived) || performance.now() + waitMs + 50 >= retryUntil) throw error;
        await sleep(waitMs, undefined, { signal }).catch(() => {});
      }
    }
  }

  /** A stream is not tried again, but after its failure the next call goes to the next broker. */
  async *stream<Input extends DescMessage, Output extends DescMessage>(
    method: DescMethodServerStreaming<Input, Output>,
    request: MessageShape<Input>,
    { deadline, signal }: Call,
  ): AsyncGenerator<MessageShape<Output>> {
    signal?.throwIfAborted();
    const [url, channel] = this.#connect();
    const call = channel.makeServerStreamRequest(...codecOf(method), request, {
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
    this.#channel ??= openChannel(url);
    return [url, this.#channel];
  }

  #leave(channel: Client): void {
    if (this.#channel !== channel) return;
    channel.close();
    this.#channel = undefined;
    this.#index = (this.#index + 1) % this.#urls.length;
  }
}
