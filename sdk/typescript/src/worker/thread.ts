// The entry of a worker's second thread. It joins the stream, the leases and the program's thread.
import { hostname } from "node:os";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { create } from "@bufbuild/protobuf";
import {
  DrainReason,
  HelloSchema,
  type Limits,
  ResizeSchema,
  WorkerDrainSchema,
} from "../gen/leasewire/v1/lease_pb.ts";
import { version } from "../version.ts";
import { Connector } from "./connector.ts";
import { Leases } from "./leases.ts";
import type { FromThread, ThreadOptions, ToThread } from "./thread-messages.ts";

const port = parentPort as MessagePort;
const options: ThreadOptions = workerData;
const post = (message: FromThread): void => port.postMessage(message);
let capacity = options.capacity;
let isDraining = false;

const leases: Leases = new Leases(post, () => connector.current);
const connector: Connector = new Connector(options.urls, {
  hello: () =>
    create(HelloSchema, {
      workerId: options.workerId,
      queues: options.queues,
      labels: options.labels,
      capacity: isDraining ? 0 : capacity,
      heldTokens: leases.tokens,
      host: hostname(),
      sdkVersion: `typescript/${version}`,
    }),
  onConnected(link) {
    // Either may have changed since the hello.
    sendCapacity();
    leases.reconnected(link.limits as Limits);
  },
  onMessage(message) {
    switch (message.case) {
      case "delivery":
        return leases.add(message.value.jobs);
      case "settled":
        return leases.settled(message.value.receipts);
      case "revoked":
        return leases.revoked(message.value.revocations);
      case "renewed":
        return leases.renewed(message.value);
      case "resize":
        return post({ kind: "resize", capacity: message.value.capacity });
      case "drain":
        return message.value.reason === DrainReason.WORKER_STOPPED ? post({ kind: "stop" }) : connector.replace();
    }
  },
  onEvent: (event) => post({ kind: "event", event }),
  onRefused: ({ code, message }) => post({ kind: "closed", error: { code, message } }),
});

function sendCapacity(): void {
  connector.current?.send(
    isDraining
      ? { case: "drain", value: create(WorkerDrainSchema) }
      : { case: "resize", value: create(ResizeSchema, { capacity }) },
  );
}

function close(withinMs: number): void {
  const closed = (): void => {
    const count = leases.tokens.length;
    if (count > 0) post({ kind: "event", event: { kind: "outcomes_unconfirmed", count } });
    post({ kind: "closed" });
  };
  setTimeout(closed, withinMs);
  leases.whenSettled(() => connector.close(closed));
}

port.on("message", (message: ToThread) => {
  switch (message.kind) {
    case "outcomes":
      for (const [index, outcome] of message.outcomes.entries())
        leases.settle(message.handles[index] as number, outcome);
      return;
    case "report":
      return leases.report(message.handle, message.report, message.replyTo);
    case "resize":
      capacity = message.capacity;
      return sendCapacity();
    case "drain":
      isDraining = true;
      return sendCapacity();
    case "close":
      return close(message.withinMs);
  }
});
connector.open();
