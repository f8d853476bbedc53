// The example workers that use no SDK. Both greet the payload's `name` after its `sleepMs`.
import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { Code } from "@connectrpc/connect";
import { describe, expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { Gateway } from "../conformance/harness/gateway.ts";
import { Child } from "../support/child.ts";
import { json, ms } from "../support/messages.ts";
import { requireCommand } from "../support/toolchain.ts";
import { test, until } from "../support/world.ts";

const javaFolder = resolve("examples/java-worker");
/** The first build downloads Maven's plugins. */
const timeout = 600_000;
let javaBuild;

const commands = {
  async bash(context) {
    for (const command of ["bash", "curl", "jq"]) requireCommand(context, command);
    return [resolve("examples/bash-worker.sh")];
  },
  async java(context) {
    for (const command of ["java", "mvn"]) requireCommand(context, command);
    // This is also its lint: the build fails on any warning of the compiler's.
    javaBuild ??= new Child("mvn", ["-B", "-q", "compile"], { cwd: javaFolder, timeout }).exited;
    const { code, stdout } = await javaBuild;
    expect(code, stdout).toBe(0);
    return ["java", "-cp", `${javaFolder}/target/classes:${javaFolder}/target/dependency/*`, "Worker"];
  },
};

const testOf = (language) =>
  test.extend({
    start: async ({ world, task, skip }, use) => {
      const [command, ...args] = await commands[language]({ task, skip });
      await use((url, { env, cwd } = {}) => world.spawn(command, args, { cwd, env: { LEASEWIRE_URL: url, ...env } }));
    },
  });

const greet = (broker, payload, fields) => broker.rpc.enqueue({ body: json(JSON.stringify(payload)), ...fields });
const running = (broker, { id }) => until(async () => (await broker.job(id)).state).toBe(JobState.RUNNING);
const resultOf = async (broker, { id }) => JSON.parse((await broker.finished(id)).result.value);

describe.for(Object.keys(commands))("the %s worker", { timeout }, (language) => {
  const test = testOf(language);

  test("returns results, and runs no text of a payload", async ({ world, broker, start }) => {
    const cwd = world.folder();
    start(broker.url, { cwd });
    for (const name of [
      "Ada",
      `$(touch a) \`touch b\` "; touch c; " '; touch d; ' * \\ \0 😀\n`,
      "x".repeat(500_000),
    ]) {
      expect(await resultOf(broker, await greet(broker, { name }))).toEqual({ greeted: name });
    }
    expect(readdirSync(cwd)).toEqual([]);
  });

  test("nacks a failure, and a result that is too large", async ({ world, start }) => {
    const broker = await world.broker({ maxResultBytes: "100" });
    start(broker.url);
    const retry = { maxAttempts: 2, initialBackoff: ms(1) };
    for (const [payload, attempt, error] of [
      [{}, 2, /nobody to greet/],
      [{ name: "x".repeat(100) }, 1, /the limit is 100/],
    ]) {
      const job = await broker.finished((await greet(broker, payload, { retry })).id);
      expect(job).toMatchObject({ state: JobState.DEAD, attempt, lastError: expect.stringMatching(error) });
    }
  });

  test("keeps a job for longer than its lease, and reports it after an outage", async ({ world, broker, start }) => {
    const proxy = await world.proxy(broker.url);
    start(proxy.url);
    // The first job warms the worker up, so that the short lease need not cover that.
    await resultOf(broker, await greet(broker, { name: "Ada" }));
    const long = await greet(broker, { name: "Grace", sleepMs: 5000 }, { leaseDuration: ms(2000) });
    expect(await broker.finished(long.id)).toMatchObject({ state: JobState.SUCCEEDED, attempt: 1 });

    proxy.onData = (direction, chunk) => {
      if (direction === "response" || !chunk.includes("greeted")) return true;
      proxy.down();
      return false;
    };
    const interrupted = await greet(broker, { name: "Edsger" });
    await proxy.refused.take(2);
    proxy.onData = () => true;
    proxy.up();
    expect(await broker.finished(interrupted.id)).toMatchObject({ state: JobState.SUCCEEDED, attempt: 1 });
  });

  test("stops the handlers of cancelled jobs, and goes on", async ({ broker, start }) => {
    start(broker.url);
    // As many as the Java worker has threads.
    for (let round = 0; round < 5; round++) {
      const endless = await greet(broker, { name: "Ada", sleepMs: 3_600_000 }, { leaseDuration: ms(2000) });
      await running(broker, endless);
      await broker.jobs.cancelJobs({ selection: { ids: [endless.id] } });
    }
    expect(await resultOf(broker, await greet(broker, { name: "Grace" }))).toEqual({ greeted: "Grace" });
  });
});

const env = { LEASEWIRE_TOKEN: "s3cret" };
const refused = { code: 1, stdout: "", stderr: expect.stringContaining("not this key") };

testOf("bash")("the bash worker sends its token, and ends if that is refused", async ({ world, start }) => {
  const { url, requests } = await world.endpoint();
  const worker = start(url, { env });
  const { headers, answer } = await requests.next();
  answer(401, {}, '{"code": "unauthenticated", "message": "not this key"}');
  expect([headers.authorization, await worker.exited]).toEqual(["Bearer s3cret", refused]);
});

testOf("bash")("the bash worker releases its job when it is stopped", async ({ world, broker, start }) => {
  const proxy = await world.proxy(broker.url);
  const renewed = Promise.withResolvers();
  proxy.onData = (_, chunk) => {
    if (chunk.includes("/Heartbeat")) renewed.resolve();
    return true;
  };
  const worker = start(proxy.url);
  const { id } = await greet(broker, { name: "Ada", sleepMs: 3_600_000 }, { leaseDuration: ms(3000) });
  await renewed.promise;
  await worker.kill();
  expect(await broker.job(id)).toMatchObject({ state: JobState.READY, attempt: 0 });
});

testOf("java")(
  "the java worker sends its token, and ends if that is refused",
  { timeout },
  async ({ world, broker, start }) => {
    const gateway = await Gateway.start(world, broker.url);
    const call = gateway.refuse(() => true, { code: Code.Unauthenticated, message: "not this key" });
    const worker = start(gateway.url, { env });
    expect([(await call).authorization, await worker.exited]).toEqual(["Bearer s3cret", refused]);
  },
);

testOf("java")("the java worker ends on an operator's order", { timeout }, async ({ broker, start }) => {
  const worker = start(broker.url);
  await until(async () => (await broker.fleet.listWorkers({})).workers).toHaveLength(1);
  await broker.fleet.stopWorker({ workerId: `java-${worker.process.pid}` });
  expect((await worker.exited).code).toBe(0);
});
