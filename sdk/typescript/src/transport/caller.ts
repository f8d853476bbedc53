import { setTimeout as sleep } from "node:timers/promises";
import type { DescMessage, DescMethodUnary, MessageShape } from "@bufbuild/protobuf";
import { type Client, Metadata } from "@grpc/grpc-js";
import { LeasewireError } from "../errors.ts";
import { backoffMs, type ConnectionOptions, codecOf, fromGrpcError, openChannel, resolveUrls } from "./channel.ts";

export interface Call {
  /** On the clock of performance.now(). */
  deadline: number;
  /** The call may take its time, so a slow answer is no sign of a stalled broker. */
  isLong?: boolean;
  signal?: AbortSignal;
}

/** After this long with no answer, a call is tried on another connection. It is above the broker's own timeouts. */
const stallMs = 15_000;

/** Makes calls that are safe to repeat. It stays with one broker, and moves to the next when that fails. */
export class Caller {
  readonly #urls: string[];
  #index: number;
  #channel: Client | undefined;
  #isClosed = false;

  constructor(options: ConnectionOptions) {
    this.#urls = resolveUrls(options);
    this.#index = Math.floor(Math.random() * this.#urls.length);
  }

  async call<Input extends DescMessage, Output extends DescMessage>(
    method: DescMethodUnary<Input, Output>,
    request: MessageShape<Input>,
    { deadline, isLong, signal }: Call,
  ): Promise<MessageShape<Output>> {
    for (let failures = 0; ; failures++) {
      signal?.throwIfAborted();
      if (this.#isClosed) throw new LeasewireError("canceled", "the client is closed");
      const url = this.#urls[this.#index] as string;
      this.#channel ??= openChannel(url);
      const channel = this.#channel;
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
        if (performance.now() + waitMs + 50 >= deadline) throw error;
        await sleep(waitMs, undefined, { signal }).catch(() => {});
      }
    }
  }

  /** Calls in flight go on to their answers, but are not tried again. */
  close(): void {
    this.#isClosed = true;
    this.#channel?.close();
  }

  #leave(channel: Client): void {
    if (this.#channel !== channel) return;
    channel.close();
    this.#channel = undefined;
    this.#index = (this.#index + 1) % this.#urls.length;
  }
}
