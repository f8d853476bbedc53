import { once } from "node:events";
import { connect } from "node:net";
import { create, createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Code, createClient } from "@connectrpc/connect";
import { createConnectTransport, createGrpcWebTransport } from "@connectrpc/connect-node";
import { expect } from "vitest";
import { ServerReflection } from "../../src/gen/grpc/reflection/v1/reflection_pb.ts";
import { ServerReflection as AlphaReflection } from "../../src/gen/grpc/reflection/v1alpha/reflection_pb.ts";
import { Health, HealthCheckResponse_ServingStatus as Serving } from "../../src/gen/health/v1/health_pb.ts";
import { BrokerService } from "../../src/gen/leasewire/v1/broker_pb.ts";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { LeaseStream } from "../support/lease-stream.ts";
import { ack, json } from "../support/messages.ts";
import { failureOf, test } from "../support/world.ts";

const transports = { Connect: createConnectTransport, "gRPC-Web": createGrpcWebTransport };

test.for(
  Object.keys(transports).flatMap((name) =>
    ["1.1", "2"].flatMap((http) => [true, false].map((binary) => [name, http, binary])),
  ),
)("a job runs over %s, HTTP/%s, binary: %s", async ([name, httpVersion, useBinaryFormat], { broker }) => {
  const rpc = createClient(BrokerService, transports[name]({ baseUrl: broker.url, httpVersion, useBinaryFormat }));
  const { id } = await rpc.enqueue({ body: json("[9007199254740993]") });
  const [job] = (await rpc.pull({ workerId: "w" })).jobs;
  expect((await rpc.heartbeat({ renewals: [{ leaseToken: job.leaseToken }] })).revocations).toEqual([]);
  await rpc.settle({ outcomes: [ack(job, job.payload.value)] });
  expect((await rpc.awaitJob({ id })).job).toMatchObject({
    state: JobState.SUCCEEDED,
    result: { value: "[9007199254740993]" },
  });
  expect((await failureOf(rpc.getJob({ id: "x" }))).code).toBe(Code.InvalidArgument);
});

test.for(Object.keys(transports))("the Lease stream runs over %s", async (name, { broker }) => {
  const stream = new LeaseStream(
    createClient(BrokerService, transports[name]({ baseUrl: broker.url, httpVersion: "2" })),
  );
  stream.send("hello", { workerId: "w", capacity: 1 });
  const { id } = await broker.rpc.enqueue({});
  await stream.settle(ack(await stream.jobs.next()));
  stream.halfClose();
  expect([await stream.ended, (await broker.job(id)).state]).toEqual([undefined, JobState.SUCCEEDED]);
});

test.for([ServerReflection, AlphaReflection])("$typeName describes the services", async (service, { broker }) => {
  const ask = async (kind, value) => {
    const requests = (async function* () {
      yield { messageRequest: { case: kind, value } };
    })();
    return (await Array.fromAsync(createClient(service, broker.transport).serverReflectionInfo(requests)))[0]
      .messageResponse.value;
  };
  const names = (await ask("listServices", "")).service.map(({ name }) => name);
  expect(names).toEqual(
    expect.arrayContaining([BrokerService, Health, ServerReflection, AlphaReflection].map(({ typeName }) => typeName)),
  );

  for (const [kind, value] of [
    ["fileContainingSymbol", "leasewire.v1.BrokerService.Lease"],
    ["fileContainingSymbol", "leasewire.v1.EnqueueRequest"],
    ["fileByFilename", "leasewire/v1/broker.proto"],
  ]) {
    const files = (await ask(kind, value)).fileDescriptorProto.map((bytes) =>
      fromBinary(FileDescriptorProtoSchema, bytes),
    );
    const importsFirst = (file) => [
      ...file.dependency.flatMap((name) => importsFirst(files.find((other) => other.name === name))),
      file,
    ];
    const registry = createFileRegistry(
      create(FileDescriptorSetSchema, { file: [...new Set(importsFirst(files[0]))] }),
    );
    expect(registry.getService(BrokerService.typeName).method.lease.methodKind).toBe("bidi_streaming");
  }
  expect((await ask("fileContainingSymbol", "leasewire.v1.BrokerService.Nope")).errorCode).toBe(Code.NotFound);
});

test("the health service follows the database and the drain", async ({ world }) => {
  const proxy = await world.proxy(world.databaseUrl);
  const broker = await world.broker({ databaseUrl: proxy.url });
  const health = createClient(Health, broker.transport);
  expect((await health.check({ service: BrokerService.typeName })).status).toBe(Serving.SERVING);
  expect((await health.list({})).statuses[""].status).toBe(Serving.SERVING);
  expect((await failureOf(health.check({ service: "nope" }))).code).toBe(Code.NotFound);

  const watch = health.watch({})[Symbol.asyncIterator]();
  const seen = [];
  for (const change of [() => {}, () => proxy.down(), () => proxy.up(), () => void broker.stop()]) {
    change();
    seen.push((await watch.next()).value.status);
  }
  expect(seen).toEqual([Serving.SERVING, Serving.NOT_SERVING, Serving.SERVING, Serving.NOT_SERVING]);
});

test("malformed requests get an error, and the broker goes on", async ({ broker }) => {
  const path = "/leasewire.v1.BrokerService/Enqueue";
  for (const request of [
    `POST ${path} HTTP/1.0\r\n\r\n`,
    `POST ${path} HTTP/1.1\r\nHost: [\r\n\r\n`,
    "\0\x01nonsense\r\n\r\n",
  ]) {
    const socket = connect(Number(new URL(broker.url).port), "127.0.0.1");
    socket.write(request);
    expect(String((await once(socket, "data"))[0])).toMatch(/^HTTP\/1.1 400/);
    socket.destroy();
  }
  expect((await broker.post("Enqueue", "{")).body.code).toBe("invalid_argument");
  expect((await broker.post("Enqueue", `{"payload": ${"[".repeat(50_000)}${"]".repeat(50_000)}}`)).body.code).toBe(
    "invalid_argument",
  );
  expect((await fetch(`${broker.url}/nowhere`)).status).toBe(404);
  expect((await broker.post("Enqueue", {})).status).toBe(200);
});
