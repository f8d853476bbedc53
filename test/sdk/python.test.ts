import { cpSync, globSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { requireCommand } from "../support/toolchain.ts";
import { test } from "../support/world.ts";

/** A new machine installs packages first. */
const timeout = 600_000;

function developmentPython(world, context) {
  requireCommand(context, process.env.PYTHON || "python3");
  return outputOf(world.spawn(process.execPath, ["scripts/python-env.js"]));
}

async function outputOf(child) {
  const { code, stdout, stderr } = await child.exited;
  expect(code, `${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

test("the Python SDK passes its own tests", { timeout }, async ({ world, broker, task, skip }) => {
  const options = { cwd: "sdk/python", env: { LEASEWIRE_TEST_URL: broker.url } };
  const pytest = world.spawn(
    await developmentPython(world, { task, skip }),
    ["-m", "pytest", "-q", "--tb=short"],
    options,
  );
  expect(await outputOf(pytest)).toMatch(/^\d+ passed in /m);
});

test("the wheel installs alone, its examples run, and its types check", { timeout }, async ({
  world,
  broker,
  task,
  skip,
}) => {
  const tools = await developmentPython(world, { task, skip });
  const cwd = world.folder();
  const python = join(cwd, "venv/bin/python");
  const start = (command, ...args) => world.spawn(command, args, { cwd, env: { LEASEWIRE_URL: broker.url } });
  const run = (command, ...args) => outputOf(start(command, ...args));

  await run(tools, "-m", "pip", "wheel", "--no-deps", join(process.cwd(), "sdk/python"));
  await run(tools, "-m", "venv", "--without-pip", "venv");
  await run(tools, "-m", "pip", "--python", python, "install", "--no-compile", ...globSync("leasewire-*.whl", { cwd }));
  const modules = globSync("**/*.proto", { cwd: "proto" }).map((file) =>
    file.replaceAll("/", ".").replace(/\.proto$/, "_pb2_grpc"),
  );
  const imported = await run(python, "-W", "error", "-c", `import ${modules}; print(leasewire.__file__)`);
  expect(imported).toContain(join(cwd, "venv"));

  cpSync("sdk/python/examples", cwd, { recursive: true });
  const worker = start(python, "tasks.py");
  expect(await run(python, "producer.py")).toBe("{'greeted': 'Guido'}");
  expect(await worker.kill()).toEqual({ code: 0, stdout: "Hello, Guido!", stderr: "" });
  const supervisor = start(python, "-m", "leasewire", "tasks:worker", "--processes", "2");
  expect(await run(python, "async_producer.py")).toBe("[1, 2, 3]");
  expect(await supervisor.kill()).toMatchObject({ code: 0 });
  expect(await run(python, "list_queues.py")).toBe("default");
  expect(await run(tools, "-m", "pytest", "-q", "test_tasks.py")).toMatch(/^1 passed/m);

  // With --strict, an ignore that hides no error is an error.
  writeFileSync(
    join(cwd, "typed.py"),
    `from leasewire import AsyncClient, Client, Job
from leasewire.v1.queue_pb2 import ListQueuesRequest
from leasewire.v1.queue_pb2_grpc import QueueServiceStub

async def check(job: Job[dict[str, int]]) -> str:
    job.payload["n"].upper()  # type: ignore[attr-defined]
    Client().enqueue("t", dealy=1)  # type: ignore[call-arg]
    Client().enqueue("t", delay="1s")  # type: ignore[arg-type]
    Client().service(QueueServiceStub).ListQueus  # type: ignore[attr-defined]
    return (await AsyncClient().service(QueueServiceStub).ListQueues(ListQueuesRequest())).queues[0].name
`,
  );
  // The generated types refer to the stubs of grpcio and protobuf, which the development venv has.
  const stubs = await run(tools, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))");
  const [packages] = globSync(join(cwd, "venv/lib/*/site-packages"));
  for (const name of ["grpc-stubs", "google-stubs"])
    cpSync(join(stubs, name), join(packages, name), { recursive: true });
  await run(tools, "-m", "mypy", "--strict", "--python-executable", python, ...globSync("*.py", { cwd }));
});

test("the Python README's snippets are the examples", () => {
  const readme = readFileSync("sdk/python/README.md", "utf8");
  const snippets = [...readme.matchAll(/^```python\n(.*?)^```/gms)].map(([, code]) => code);
  const examples = globSync("sdk/python/examples/*.py").map((file) => readFileSync(file, "utf8"));
  expect(examples.length).toBeGreaterThan(0);
  expect(snippets.toSorted()).toEqual(examples.toSorted());
});
