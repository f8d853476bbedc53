import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect as connectHttp2, constants as http2Constants } from "node:http2";
import { connect } from "node:net";
import { buffer } from "node:stream/consumers";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { create, toBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { Code, createClient } from "@connectrpc/connect";
import { compressionGzip, createConnectTransport, createGrpcTransport } from "@connectrpc/connect-node";
import { expect } from "vitest";
import { Health } from "../../src/gen/health/v1/health_pb.ts";
import { BrokerService, EnqueueRequestSchema } from "../../src/gen/leasewire/v1/broker_pb.ts";
import { SettleStatus } from "../../src/gen/leasewire/v1/lease_pb.ts";
import { LeaseStream } from "../support/lease-stream.ts";
import { ack, bytes, times } from "../support/messages.ts";
import { failureOf, until } from "../support/world.ts";
import { codeOf, securedBroker, test, watch } from "./secured.ts";

const mebibyte = 2 ** 20;

function frame(message, flags = 0, length = message.length) {
  const prefix = Buffer.from([flags, 0, 0, 0, 0]);
  prefix.writeUInt32BE(length, 1);
  return Buffer.concat([prefix, message]);
}

/** Opens raw calls over one HTTP/2 connection. `answer` is the error's code and message, or "ok". */
function rawCaller(world, url) {
  const session = connectHttp2(url, { maxSessionMemory: 1000 }).on("error", () => {});
  world.defer(() => session.destroy());
  return (method, type, headers = {}) => {
    const path = `/leasewire.v1.${method.includes("/") ? "" : "BrokerService/"}${method}`;
    const stream = session.request({
      ":method": "POST",
      ":path": path,
      "content-type": `application/${type}`,
      ...headers,
    });
    let trailers;
    stream.on("trailers", (sent) => (trailers = sent)).on("error", () => {});
    const chunks = [];
    stream.on("data", (chunk) => chunks.push(chunk));
    const answer = new Promise((resolve) => stream.once("end", resolve).once("close", resolve)).then(() => {
      if (trailers) return `${Code[trailers["grpc-status"]] ?? "ok"}: ${decodeURIComponent(trailers["grpc-message"])}`;
      const { code = "ok", message } = chunks.length > 0 ? JSON.parse(Buffer.concat(chunks)) : { code: "reset" };
      return `${code}: ${message}`;
    });
    return { stream, answer, send: (body) => stream.end(body) && answer };
  };
}

test("oversized, highly compressed, deep and wide requests are refused, and memory stays level", async ({ world }) => {
  const broker = await world.brokerProcess();
  const call = rawCaller(world, broker.url);
  const peakMb = () =>
    Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${broker.child.process.pid}/status`, "utf8"))[1]) / 1024;
  const zeros = Buffer.alloc(64 * mebibyte);
  const gzipBomb = Buffer.concat(times(16, () => zeros).fill(gzipSync(zeros)));
  const brotliBomb = brotliCompressSync(zeros, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } });
  const deepJson = gzipSync(`{"payload": ${"[".repeat(15 * mebibyte)}`);
  const wideJson = gzipSync(`{"jobs": [${"{},".repeat(5 * mebibyte)}{}]}`);
  const wideBinary = gzipSync(Buffer.alloc(15 * mebibyte, Buffer.from([0x0a, 0])));
  const nest = (field, inner) => new BinaryWriter().tag(field, WireType.LengthDelimited).bytes(inner).finish();
  const deepBinary = nest(
    3,
    times(1000, () => 0).reduce((value) => nest(6, nest(1, value)), new Uint8Array()),
  );
  const [gzip, grpcGzip] = [{ "content-encoding": "gzip" }, { "grpc-encoding": "gzip" }];
  const cases = [
    [
      "Enqueue",
      "grpc",
      {},
      frame(Buffer.alloc(9), 0, 2 ** 32 - 1),
      /^ResourceExhausted: .* 4294967295 bytes; the limit is 16777216/,
    ],
    ["Lease", "grpc", grpcGzip, frame(brotliBomb, 1), /^InvalidArgument: the request is not valid gzip/],
    ["Lease", "grpc", { "grpc-encoding": "br" }, frame(brotliBomb, 1), /^ResourceExhausted: .*after decompression/],
    ["Enqueue", "json", gzip, gzipBomb, /^resource_exhausted: .*after decompression/],
    ["Enqueue", "json", gzip, deepJson, /^invalid_argument: the request is nested over 100 deep/],
    ["Enqueue", "grpc", {}, frame(deepBinary), /^InvalidArgument: the request is nested over 100 deep/],
    ["EnqueueBatch", "json", gzip, wideJson, /^resource_exhausted: .*too many separate values/],
    ["EnqueueBatch", "grpc", grpcGzip, frame(wideBinary, 1), /^ResourceExhausted: .*too many separate values/],
    ["EnqueueBatch", "proto", {}, Buffer.from([0x08, 0]), /^invalid_argument: .*field 1 has the wrong wire type/],
    ["AuthService/Login", "json", gzip, deepJson, /^resource_exhausted: .*the limit is 16384/],
  ];
  await broker.rpc.enqueue({});
  const before = peakMb();
  for (const [method, type, headers, body, refusal] of cases) {
    const answers = await Promise.all(times(8, () => call(method, type, headers).send(body)));
    for (const answer of answers) expect(answer).toMatch(refusal);
  }
  expect(await broker.post("Enqueue", zeros)).toMatchObject({
    status: 429,
    body: { message: expect.stringContaining("67108864") },
  });
  // What is left is garbage that waits to be collected. Parsing any one of the wide requests would take gigabytes.
  expect(peakMb() - before).toBeLessThan(400);
  expect(await world.sql("SELECT FROM job")).toHaveLength(1);
});

test("honest requests pass, however they are compressed or cut up", async ({ world, broker }) => {
  const payload = Buffer.alloc(300_000, '{[\\"');
  const options = { baseUrl: broker.url, sendCompression: compressionGzip, compressMinBytes: 0 };
  const connectJson = createConnectTransport({
    ...options,
    httpVersion: "1.1",
    useBinaryFormat: false,
    useHttpGet: true,
  });
  for (const transport of [createGrpcTransport(options), connectJson]) {
    const rpc = createClient(BrokerService, transport);
    const { id } = await rpc.enqueue({ type: '"[{\\'.repeat(60), body: bytes(payload) });
    expect(Buffer.compare((await rpc.getJob({ id })).job.payload.value, payload)).toBe(0);
  }
  const stream = new LeaseStream(createClient(BrokerService, createGrpcTransport(options)));
  world.defer(() => stream.drop());
  stream.send("hello", { workerId: "w", capacity: 1 });
  expect((await stream.settle(ack(await stream.jobs.next(), payload))).status).toBe(SettleStatus.ACCEPTED);

  const trickle = rawCaller(world, broker.url)("Enqueue", "grpc");
  for (const byte of frame(toBinary(EnqueueRequestSchema, create(EnqueueRequestSchema, { queue: "slow" })))) {
    await new Promise((resolve) => trickle.stream.write(Buffer.of(byte), resolve));
  }
  expect(await trickle.send()).toMatch(/^ok/);
  const metadata = Object.fromEntries(times(20, (index) => [`key${index}`, "value"]));
  const jobs = times(10_000, () => ({ queue: "a b", type: "t", metadata, retry: { maxAttempts: 1 } }));
  expect((await broker.rpc.enqueueBatch({ jobs })).results).toHaveLength(10_000);
});

test("beyond its caps a broker sheds calls and streams with a delay, but not outcomes", async ({ world }) => {
  const admin = await securedBroker(world, { maxCalls: "1", maxStreams: "1" });
  const { id } = await admin.rpc.enqueue({});
  const stream = await admin.stream();
  const job = await stream.jobs.next();
  await watch(admin);
  const awaited = admin.finished(id);
  const shed = [await failureOf(admin.rpc.enqueue({})), await admin.openStream().ended, await failureOf(watch(admin))];
  for (const [index, what] of ["calls", "Lease streams", "streams"].entries()) {
    expect(shed[index]).toMatchObject({
      code: Code.Unavailable,
      rawMessage: expect.stringContaining(`has 1 ${what} open`),
    });
    expect(shed[index].metadata.get("retry-after-ms")).toMatch(/^\d{3}$/);
  }

  const health = createClient(Health, admin.stranger.transport);
  await Promise.all(times(100, () => health.watch({})[Symbol.asyncIterator]().next()));
  expect((await failureOf(health.check({}))).rawMessage).toMatch(/^this address has 100 calls without a token/);

  const retried = world.client({ url: admin.url, token: admin.token }).enqueue({ queue: "later" });
  expect((await admin.settle(ack(job))).status).toBe(SettleStatus.ACCEPTED);
  await Promise.all([awaited, retried, stream.drop()]);
  await until(() => admin.stream().then(() => "the seat is free", String)).toBe("the seat is free");
});

test("requests that never end fill only their room, and are cut off, as is a stream with no hello", async ({
  world,
}) => {
  const sizes = { maxRequestBytes: "1MiB", maxBufferedBytes: "1MiB" };
  const broker = await world.broker({
    ...sizes,
    requestTimeout: "3s",
    heartbeatInterval: "100ms",
    workerTimeout: "1s",
  });
  const silent = broker.openStream();
  const { id } = await broker.rpc.enqueue({ queue: "awaited" });
  const patient = [broker.finished(id), broker.post("AwaitJob", { id })];
  const deaf = connectHttp2(broker.url, { settings: { initialWindowSize: 0 } });
  world.defer(() => deaf.destroy());
  const unread = deaf.request({ ":path": "/nowhere" }).resume();
  const cutOff = once(unread, "close");
  const stalled = rawCaller(world, broker.url)("Enqueue", "json");
  await new Promise((resolve) => stalled.stream.write(Buffer.alloc(900_000, " "), resolve));
  const large = () => broker.rpc.enqueue({ body: bytes(Buffer.alloc(500_000)) });
  const shed = await failureOf(large());
  expect([shed.rawMessage, shed.metadata.has("retry-after-ms")]).toEqual([
    expect.stringContaining("1048576 bytes of requests"),
    true,
  ]);
  await broker.rpc.enqueue({});
  expect(await stalled.answer).toMatch(/^reset/);
  await until(() => large().then(() => "there is room", String)).toBe("there is room");
  expect(await cutOff.then(() => unread.rstCode)).toBe(http2Constants.NGHTTP2_CANCEL);
  expect((await silent.ended).rawMessage).toBe("the worker sent no hello for 1s");
  // The timeout is on a request's arrival, not on its answer.
  await broker.jobs.cancelJobs({ selection: { ids: [id] } });
  expect(await Promise.all(patient)).toMatchObject([{ id }, { status: 200 }]);
});

test("connections beyond the cap are closed, and the others go on", async ({ world }) => {
  const broker = await world.broker({ maxConnections: "1" });
  await broker.rpc.enqueue({});
  const socket = connect(Number(new URL(broker.url).port), "127.0.0.1");
  await once(socket, "connect");
  expect(await buffer(socket)).toHaveLength(0);
  await world.logs.next(({ msg }) => msg.includes("--max-connections"));
  expect(await codeOf(broker.job(crypto.randomUUID()))).toBe("NotFound");
});
