// Reads a worker's Lease streams as they pass its proxy. An SDK shows its user neither tokens nor receipts, and a
// worker that is killed could not write down its last ones.
import { fromBinary } from "@bufbuild/protobuf";
import { LeaseRequestSchema, LeaseResponseSchema, SettleStatus } from "@leasewire/sdk/api";

const prefaceBytes = 24;
const frameHeaderBytes = 9;
const messageHeaderBytes = 5;
const [dataFrame, paddedFlag] = [0, 8];

/** Returns a function that takes the chunks of one direction of HTTP/2, and returns the gRPC messages that they end. */
function createMessageReader(schema, bytesToSkip) {
  let [frames, skip] = [Buffer.alloc(0), bytesToSkip];
  const streams = new Map();
  return (chunk) => {
    frames = Buffer.concat([frames, chunk.subarray(skip)]);
    skip = Math.max(0, skip - chunk.length);
    const messages = [];
    while (frames.length >= frameHeaderBytes && frames.length >= frameHeaderBytes + frames.readUIntBE(0, 3)) {
      const end = frameHeaderBytes + frames.readUIntBE(0, 3);
      if (frames[3] === dataFrame) {
        if (frames[4] & paddedFlag) throw new Error("the tap does not read padded frames");
        const streamId = frames.readUInt32BE(5);
        let data = Buffer.concat([streams.get(streamId) ?? Buffer.alloc(0), frames.subarray(frameHeaderBytes, end)]);
        while (data.length >= messageHeaderBytes && data.length >= messageHeaderBytes + data.readUInt32BE(1)) {
          const messageEnd = messageHeaderBytes + data.readUInt32BE(1);
          messages.push(fromBinary(schema, data.subarray(messageHeaderBytes, messageEnd)).message);
          data = data.subarray(messageEnd);
        }
        streams.set(streamId, data);
      }
      frames = frames.subarray(end);
    }
    return messages;
  };
}

/** A payload as the conformance programs write one. */
function contentOf({ case: kind, value }) {
  return kind === "payloadJson" ? { json: value } : { bytes: Buffer.from(value).toString("base64") };
}

export function recordDelivery(history, worker, { id, attempt, leaseToken, payload }) {
  history.add("delivery", { worker, id, attempt, token: leaseToken, payload: contentOf(payload) });
}

export function recordReceipt(history, worker, outcome, { leaseToken, status }) {
  const name = Object.keys(SettleStatus).find((key) => SettleStatus[key] === status);
  history.add("receipt", { worker, outcome, token: leaseToken, status: name });
}

/** Returns a function for a proxy's `onData`. It records a chunk, and returns the kinds of the messages in it. */
export function createTap(history, worker) {
  const taps = new WeakMap();
  return (direction, chunk, connection) => {
    if (!taps.has(connection)) {
      taps.set(connection, {
        request: createMessageReader(LeaseRequestSchema, prefaceBytes),
        response: createMessageReader(LeaseResponseSchema, 0),
        outcomes: new Map(),
      });
    }
    const { outcomes, [direction]: read } = taps.get(connection);
    return read(chunk).map(({ case: kind, value }) => {
      if (kind === "delivery") for (const job of value.jobs) recordDelivery(history, worker, job);
      if (kind === "settle") for (const outcome of value.outcomes) outcomes.set(outcome.leaseToken, outcome.kind.case);
      if (kind === "settled") {
        for (const receipt of value.receipts) recordReceipt(history, worker, outcomes.get(receipt.leaseToken), receipt);
      }
      return kind;
    });
  };
}
