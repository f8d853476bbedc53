import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { bytes, json, ms, msBetween } from "../support/messages.ts";
import { test, until } from "../support/world.ts";

const once = { retry: { maxAttempts: 1 } };
const run = async (broker, job) => broker.finished((await broker.rpc.enqueue({ ...once, ...job })).id);
const shell = (command, job) => ({ body: json(JSON.stringify({ command })), ...job });

/** A process that has ended but was not waited for counts as ended. */
const isRunning = (pid) => existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));

/** Starts a job whose command has a child and ignores SIGTERM. Resolves with the job's id and the child's. */
async function startStubborn(world, broker, job) {
  const pidFile = join(world.folder(), "pid");
  const { id } = await broker.rpc.enqueue(
    shell(`trap '' TERM; sleep 100 & echo $! > ${pidFile}; wait`, { ...once, ...job }),
  );
  await until(() => readFileSync(pidFile, "utf8")).toMatch(/\n/);
  return { id, pid: Number(readFileSync(pidFile, "utf8")) };
}

test("a command gets the payload and the facts as they are, with no shell between", async ({ broker }) => {
  const script =
    "console.log(JSON.stringify([process.argv[1], fs.readFileSync(0, 'latin1'), Object.entries(process.env).filter(([name]) => name.includes('_JOB_'))]))";
  broker.cli(["worker", "start", "--queue", "q", "--", process.execPath, "-e", script, "$(echo no) --json"]);
  const [type, payload] = ["`echo no`; 'x'", '{"n": 9007199254740993}'];
  const { id, result } = await run(broker, { queue: "q", type, body: json(payload), metadata: { k: "v" } });
  const [argument, input, env] = JSON.parse(result.value);
  expect([argument, input]).toEqual(["$(echo no) --json", payload]);
  const facts = { ID: id, QUEUE: "q", TYPE: type, ATTEMPT: "1", MAX_ATTEMPTS: "1", METADATA: '{"k":"v"}' };
  const noFlow = { GROUP: "", ORDERING_KEY: "", PARENTS: "" };
  expect(env).toEqual(Object.entries({ ...facts, ...noFlow }).map(([name, value]) => [`LEASEWIRE_JOB_${name}`, value]));
  expect(JSON.parse((await run(broker, { queue: "q", body: bytes(new Uint8Array([0, 255])) })).result.value)[1]).toBe(
    "\0\xff",
  );
});

test("output becomes the result, and any other exit a nack with the end of standard error", async ({ broker }) => {
  broker.cli(["worker", "start", "--shell", "--count", "10"]);
  const cases = [
    ["echo '[1.10]'", { result: { value: "[1.10]\n" } }],
    ["echo done", { result: { value: '"done\\n"' } }],
    ["printf '\\377'", { result: { case: "resultBytes" } }],
    ["true", { state: JobState.SUCCEEDED, result: { case: undefined } }],
    ["sleep 100 & echo 1", { result: { value: "1\n" } }],
    ["echo no >&2; exit 3", { lastError: "Error: exit status 3: no" }],
    [
      "seq 100000 >&2; exit 1",
      { lastError: expect.stringMatching(/^Error: exit status 1: 100000\n[\d\n]{4000,4096}$/) },
    ],
    ["kill -9 $$", { lastError: "Error: killed by SIGKILL" }],
    ["head -c 2000000 /dev/zero", { lastError: expect.stringContaining("the limit is 1048576") }],
    [7, { lastError: 'PermanentError: the payload needs a "command" that is a string' }],
  ];
  expect(await Promise.all(cases.map(([command]) => run(broker, shell(command))))).toMatchObject(
    cases.map(([, expected]) => expected),
  );
  // The command ends without reading a payload that is larger than a pipe holds.
  expect((await run(broker, { body: json(JSON.stringify({ command: "true", pad: "x".repeat(500_000) })) })).state).toBe(
    JobState.SUCCEEDED,
  );
});

test("a timeout, a cancellation and a forced stop each end the whole process group", async ({ world, broker }) => {
  const worker = broker.cli(["worker", "start", "--shell", "--count", "3"]);
  const [timed, cancelled, left] = await Promise.all(
    [{ timeout: ms(1000) }, {}, {}].map((job) => startStubborn(world, broker, job)),
  );
  await broker.jobs.cancelJobs({ selection: { ids: [cancelled.id] } });
  await until(() => [timed, cancelled, left].map(({ pid }) => isRunning(pid))).toEqual([false, false, true]);
  worker.kill();
  await worker.stderr.next((line) => line.includes("Finishing the running jobs"));
  expect((await worker.kill()).code).toBe(143);
  await until(() => isRunning(left.pid)).toBe(false);
});

test("after its grace, a stopping worker ends its commands and releases their jobs", async ({ world, broker }) => {
  const worker = broker.cli(["worker", "start", "--shell", "--grace", "100ms"]);
  const { id, pid } = await startStubborn(world, broker);
  expect((await worker.kill("SIGINT")).code).toBe(0);
  expect([isRunning(pid), await broker.job(id)]).toMatchObject([false, { state: JobState.READY, attempt: 0 }]);
});

test("--post hands each job to an endpoint, and heeds its status and Retry-After", async ({ world, broker }) => {
  const { url, requests } = await world.endpoint();
  broker.cli(["worker", "start", "--post", `${url}/jobs`]);
  const type = "é\r\nx-injected: 1";
  const { id } = await broker.rpc.enqueue({ type, body: json("[1.10]"), retry: { initialBackoff: ms(0) } });
  for (const answer of [
    [302, { location: "/elsewhere" }],
    [429, { "retry-after": "1" }, "slow down"],
    [200, {}, '{"ok": 1.0}'],
  ]) {
    const { path, headers, body, answer: send } = await requests.next();
    expect([path, body, headers["leasewire-job-id"], decodeURIComponent(headers["leasewire-job-type"])]).toEqual([
      "/jobs",
      "[1.10]",
      id,
      type,
    ]);
    send(...answer);
  }
  const { result, failedAttempts } = await broker.finished(id);
  expect([result.value, failedAttempts[1].error]).toEqual([
    '{"ok": 1.0}',
    "RetryAfterError: the endpoint answered 429: slow down",
  ]);
  expect(msBetween(failedAttempts[1].failedAt, failedAttempts[1].retryAt)).toBeCloseTo(1000, 0);
});

test("a worker with no mode, or a missing command, fails before it takes a job", async ({ broker }) => {
  const { id } = await broker.rpc.enqueue({});
  for (const args of [[], ["--shell", "--", "true"], ["--", "./missing.sh"], ["--post", "nonsense"]]) {
    expect((await broker.cli(["worker", "start", ...args]).exited).code).toBe(2);
  }
  expect((await broker.job(id)).attempt).toBe(0);
});
