// An OTLP receiver on loopback, for gRPC or for protobuf over HTTP.
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import { buffer } from "node:stream/consumers";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { Inbox } from "../support/inbox.ts";

/** The fields of a message by their numbers, each as a list. */
function fieldsOf(bytes = new Uint8Array()) {
  const reader = new BinaryReader(bytes);
  const fields = {};
  while (reader.pos < reader.len) {
    const [number, type] = reader.tag();
    const read = { [WireType.Varint]: "int64", [WireType.Bit64]: "fixed64", [WireType.Bit32]: "fixed32" }[type];
    fields[number] ??= [];
    fields[number].push(read ? Number(reader[read]()) : Buffer.from(reader.bytes()));
  }
  return fields;
}

function attributesOf(pairs = []) {
  return Object.fromEntries(
    pairs.map(fieldsOf).map((pair) => {
      const { 1: text, 2: flag, 3: number } = fieldsOf(pair[2]?.[0]);
      return [String(pair[1]), text ? String(text) : flag ? flag[0] === 1 : number?.[0]];
    }),
  );
}

/** The numbers are those of opentelemetry/proto/trace/v1/trace.proto. */
function spansOf(request) {
  return (fieldsOf(request)[1] ?? []).map(fieldsOf).flatMap((ofResource) => {
    const service = attributesOf(fieldsOf(ofResource[1][0])[1])["service.name"];
    const spans = ofResource[2].flatMap((ofScope) => fieldsOf(ofScope)[2]).map(fieldsOf);
    return spans.map((span) => ({
      service,
      traceId: span[1][0].toString("hex"),
      spanId: span[2][0].toString("hex"),
      parentId: span[4]?.[0].toString("hex") ?? "",
      name: String(span[5]),
      kind: [undefined, "internal", "server", "client", "producer", "consumer"][span[6]],
      startMs: span[7][0] / 1e6,
      endMs: span[8][0] / 1e6,
      attributes: attributesOf(span[9]),
      isError: fieldsOf(span[15]?.[0])[3]?.[0] === 2,
    }));
  });
}

/** The variables that send a program's spans to `url` without delay. */
export function tracingEnv(url, protocol = "http/protobuf") {
  return { OTEL_EXPORTER_OTLP_ENDPOINT: url, OTEL_EXPORTER_OTLP_PROTOCOL: protocol, OTEL_BSP_SCHEDULE_DELAY: "20" };
}

export async function startCollector(world) {
  const spans = new Inbox();
  const bodies = [];
  const receive = (body) => {
    bodies.push(body);
    for (const span of spansOf(body)) spans.push(span);
  };
  const http = createServer(async (request, response) => {
    // A program that is stopped may leave in mid-request.
    receive(await buffer(request).catch(() => Buffer.alloc(0)));
    response.writeHead(200, { "content-type": "application/x-protobuf" }).end();
  });
  const grpc = createHttp2Server(async (request, response) => {
    receive((await buffer(request).catch(() => Buffer.alloc(0))).subarray(5));
    response.writeHead(200, { "content-type": "application/grpc" }).addTrailers({ "grpc-status": "0" });
    response.end(Buffer.alloc(5));
  });
  const [httpUrl, grpcUrl] = await Promise.all(
    [http, grpc].map(async (server) => {
      await once(server.listen(0, "127.0.0.1"), "listening");
      world.defer(() => server.close());
      return `http://127.0.0.1:${server.address().port}`;
    }),
  );
  return {
    spans,
    env: tracingEnv(httpUrl),
    grpcEnv: tracingEnv(grpcUrl, "grpc"),
    /** All that has arrived, to search for what must not. */
    text: () => Buffer.concat(bodies).toString(),
    trace: (traceId, count) => spans.take(count, (span) => span.traceId === traceId),
  };
}

/** A trace as indented lines, in the order of time. A span whose parent is missing is at the left. */
export function outlineOf(spans) {
  const sorted = spans.toSorted((a, b) => a.startMs - b.startMs || a.endMs - b.endMs);
  const linesOf = (span, indent) => [
    `${indent}${span.service}: ${span.name}${span.isError ? " (error)" : ""}`,
    ...sorted.filter(({ parentId }) => parentId === span.spanId).flatMap((child) => linesOf(child, `${indent}  `)),
  ];
  const roots = sorted.filter(({ parentId }) => !spans.some(({ spanId }) => spanId === parentId));
  return roots.flatMap((root) => linesOf(root, ""));
}
