// Clients that behave as no SDK would.
import { connect } from "node:http2";
import { setTimeout as sleep } from "node:timers/promises";
import { create, toBinary } from "@bufbuild/protobuf";
import { LeaseRequestSchema, WatchEventsRequestSchema } from "@leasewire/sdk/api";
import { ack, ms } from "../../support/messages.ts";
import { recordDelivery, recordReceipt } from "./wire-tap.ts";

/**
 * Pulls jobs and sits on them. It acks each only when its lease has gone to another worker, while that one's attempt
 * may still be running. Returns how many such acks were answered.
 */
export async function ackTooLate(rpc, history, queue, count, signal) {
  const worker = "late-worker";
  const { jobs } = await rpc.pull({ workerId: worker, queues: [queue], maxJobs: count, wait: ms(5000) });
  for (const job of jobs) recordDelivery(history, worker, job);
  const answered = await Promise.all(
    jobs.map(async (job) => {
      if (!(await history.next("delivery", ({ id, attempt }) => id === job.id && attempt > job.attempt, signal)))
        return 0;
      const { receipts } = await rpc.settle({ outcomes: [ack(job)] });
      recordReceipt(history, worker, "ack", receipts[0]);
      return 1;
    }),
  );
  return answered.filter(Boolean).length;
}

function framed(schema, fields) {
  const message = toBinary(schema, create(schema, fields));
  const header = Buffer.alloc(5);
  header.writeUInt32BE(message.length, 1);
  return Buffer.concat([header, message]);
}

/** Opens a Lease stream and a stream of events, keeps them alive, and reads from neither. */
export async function readNothing(url, queues, forMs) {
  // A small window fills at once.
  const session = connect(url, { settings: { initialWindowSize: 1024 } }).on("error", () => {});
  const open = (path) =>
    session
      .request({ ":method": "POST", ":path": `/leasewire.v1.${path}`, "content-type": "application/grpc" })
      .on("error", () => {});
  open("EventService/WatchEvents").end(framed(WatchEventsRequestSchema, {}));
  const lease = open("BrokerService/Lease");
  const send = (kind, value) => lease.write(framed(LeaseRequestSchema, { message: { case: kind, value } }));
  send("hello", { workerId: "deaf-worker", queues, capacity: 200 });
  const keepalive = setInterval(() => send("heartbeat", {}), 1000);
  await sleep(forMs);
  clearInterval(keepalive);
  session.destroy();
}
