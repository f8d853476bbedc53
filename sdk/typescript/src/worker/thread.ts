// The entry of the second thread.
import { type MessagePort, parentPort } from "node:worker_threads";
import { runLeaseSide } from "./lease-side.ts";
import type { ThreadOptions } from "./thread-messages.ts";

parentPort?.on("message", ({ options, port }: { options: ThreadOptions; port: MessagePort }) =>
  runLeaseSide(options, port),
);
