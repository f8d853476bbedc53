import { expect } from "vitest";
import { freePort } from "../../src/store/embedded/postmaster.ts";
import { requireCommand } from "../support/toolchain.ts";
import { test, until } from "../support/world.ts";
import { outlineOf, tracingEnv } from "../telemetry/collector.ts";
import { lifeWithRetry, tracedProgram } from "../telemetry/programs.ts";

/** Building Jaeger takes minutes. */
const timeout = 1_800_000;

async function startJaeger(world, context) {
  requireCommand(context, "go");
  const build = await world.spawn("go", ["tool", "-n", "jaeger"], { cwd: "test/interop/jaeger" }).exited;
  expect(build.code, build.stderr).toBe(0);
  const ports = new Set();
  while (ports.size < 4) ports.add(String(await freePort()));
  const [QUERY_PORT, QUERY_GRPC_PORT, GRPC_PORT, HTTP_PORT] = ports;
  const env = { QUERY_PORT, QUERY_GRPC_PORT, GRPC_PORT, HTTP_PORT };
  const jaeger = world.spawn(build.stdout, ["--config", "test/interop/jaeger.yaml"], { env });
  await jaeger.stderr.next((line) => line.includes("Everything is ready"));
  return {
    url: `http://127.0.0.1:${QUERY_PORT}`,
    grpcEnv: tracingEnv(`http://127.0.0.1:${GRPC_PORT}`, "grpc"),
    httpEnv: tracingEnv(`http://127.0.0.1:${HTTP_PORT}`),
  };
}

function spansOf({ spans, processes }) {
  return spans.map((span) => ({
    service: processes[span.processID].serviceName,
    name: span.operationName,
    spanId: span.spanID,
    parentId: span.references.find(({ refType }) => refType === "CHILD_OF")?.spanID,
    startMs: span.startTime / 1000,
    endMs: (span.startTime + span.duration) / 1000,
    isError: span.tags.some(({ key, value }) => key === "error" && value),
  }));
}

test("Jaeger has one trace of a job from TypeScript that fails once in Python", { timeout }, async ({
  world,
  task,
  skip,
}) => {
  const jaeger = await startJaeger(world, { task, skip });
  const broker = await world.brokerProcess([], { env: jaeger.grpcEnv });
  const program = (language) => tracedProgram(world, { task, skip }, language, broker, jaeger.httpEnv);
  (await program("python")).work();
  const [{ id, traceId }] = await (await program("typescript")).enqueue(["failing"]);
  await broker.finished(id);

  const search = async (query) => (await (await fetch(`${jaeger.url}/api/traces?${query}`)).json()).data ?? [];
  const outlines = async (query) => (await search(query)).map((trace) => [trace.traceID, outlineOf(spansOf(trace))]);
  const expected = [[traceId, lifeWithRetry("typescript", "python")]];
  await until(() => outlines("service=leasewire")).toEqual(expected);
  expect(await outlines(`service=python&tag=messaging.message.id:${id}`)).toEqual(expected);
});
