// A whole worker from generated stubs alone, with no SDK. Run it after `npm run build`.
import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "@connectrpc/connect";
import { createGrpcTransport } from "@connectrpc/connect-node";
import { BrokerService } from "../dist/gen/leasewire/v1/broker_pb.js";
import { SettleStatus } from "../dist/gen/leasewire/v1/lease_pb.js";

const baseUrl = process.env.LEASEWIRE_URL ?? "http://127.0.0.1:7470";
const headers = process.env.LEASEWIRE_TOKEN ? { authorization: `Bearer ${process.env.LEASEWIRE_TOKEN}` } : {};
const broker = createClient(BrokerService, createGrpcTransport({ baseUrl }));
const held = new Map(); // From each lease's token to its outcome, once it has one.
let requests;
const send = (kind, value) => requests.write({ message: { case: kind, value } });

const handle = async (json) => sleep(JSON.parse(json).sleepMs);

async function work({ leaseToken, payload }) {
  held.set(leaseToken, undefined);
  const kind = await handle(payload.value).then(
    () => ({ case: "ack", value: {} }),
    (error) => ({ case: "nack", value: { error: String(error) } }),
  );
  if (!held.has(leaseToken)) return;
  held.set(leaseToken, { leaseToken, kind });
  send("settle", { outcomes: [held.get(leaseToken)] });
}

// A third of the shortest lease there is. Outcomes that have no receipt yet go again.
setInterval(() => {
  send("heartbeat", { renewals: [...held.keys()].map((leaseToken) => ({ leaseToken })) });
  send("settle", { outcomes: [...held.values()].filter(Boolean) });
}, 333);

for (;;) {
  requests = new PassThrough({ objectMode: true });
  send("hello", { workerId: "bare", capacity: 5, heldTokens: [...held.keys()] });
  try {
    for await (const { message } of broker.lease(requests, { headers })) {
      for (const job of message.value?.jobs ?? []) work(job);
      for (const { leaseToken, status } of [
        ...(message.value?.receipts ?? []),
        ...(message.value?.revocations ?? []),
      ]) {
        if (status !== SettleStatus.TRY_AGAIN) held.delete(leaseToken);
      }
    }
  } catch (error) {
    console.error(error.message);
  }
  await sleep(100 + 400 * Math.random());
}
