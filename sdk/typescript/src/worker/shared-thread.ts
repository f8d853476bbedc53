import { MessageChannel, Worker as Thread } from "node:worker_threads";
import type { FromThread, ThreadOptions, ToThread } from "./thread-messages.ts";

/** A worker's side on the second thread. */
export interface LeaseSide {
  send(message: ToThread): void;
  close(): void;
}

export interface LeaseSideListener {
  onMessage(message: FromThread): void;
  /** The thread has died. */
  onError(error: unknown): void;
}

let thread: Thread | undefined;
const listeners = new Set<LeaseSideListener>();

/** All the workers of a process share one thread. It keeps the process alive only while one of them runs. */
export function openLeaseSide(options: ThreadOptions, listener: LeaseSideListener): LeaseSide {
  // The program's own flags, such as loaders and --input-type, are not for this thread.
  thread ??= new Thread(new URL("./thread.js", import.meta.url), { execArgv: [] }).once("error", (error) => {
    thread = undefined;
    for (const { onError } of listeners) onError(error);
  });
  thread.ref();
  listeners.add(listener);
  const { port1: near, port2: far } = new MessageChannel();
  thread.postMessage({ options, port: far }, [far]);
  near.on("message", listener.onMessage);
  return {
    send: (message) => near.postMessage(message),
    close() {
      near.close();
      listeners.delete(listener);
      if (listeners.size === 0) thread?.unref();
    },
  };
}
