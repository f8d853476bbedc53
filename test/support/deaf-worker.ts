import { connect } from "node:http2";
import { create, toBinary } from "@bufbuild/protobuf";
import { LeaseRequestSchema } from "../../src/gen/leasewire/v1/broker_pb.ts";
import { WatchEventsRequestSchema } from "../../src/gen/leasewire/v1/event_pb.ts";

function framed(schema, fields) {
  const message = toBinary(schema, create(schema, fields));
  const header = Buffer.alloc(5);
  header.writeUInt32BE(message.length, 1);
  return Buffer.concat([header, message]);
}

/** Opens a Lease stream and a stream of events, sends heartbeats, and reads nothing. Returns what closes them. */
export function openDeafWorker(url, hello) {
  // A small window fills at once.
  const session = connect(url, { settings: { initialWindowSize: 1024 } }).on("error", () => {});
  const open = (path) =>
    session
      .request({ ":method": "POST", ":path": `/leasewire.v1.${path}`, "content-type": "application/grpc" })
      .on("error", () => {});
  open("EventService/WatchEvents").end(framed(WatchEventsRequestSchema, {}));
  const lease = open("BrokerService/Lease");
  const send = (kind, value) => lease.write(framed(LeaseRequestSchema, { message: { case: kind, value } }));
  send("hello", { workerId: "deaf", ...hello });
  const heartbeats = setInterval(() => lease.writable && send("heartbeat", {}), 100);
  return () => {
    clearInterval(heartbeats);
    session.destroy();
  };
}
