import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { freePort } from "../../src/store/embedded/postmaster.ts";
import { requireCommand } from "../support/toolchain.ts";
import { cliPath, test } from "../support/world.ts";

async function expectOneLine(child, message) {
  const { code, stdout, stderr } = await child.exited;
  expect([code, stdout, stderr.split("\n")]).toEqual([1, "", [expect.stringMatching(message)]]);
}

test("it says where it listens and what to try, and logs JSON with no password", async ({ world }) => {
  const { url, child } = await world.brokerProcess();
  const { code, stdout, stderr } = await child.kill();
  expect(code).toBe(0);
  expect(stdout).toContain(`curl ${url}/leasewire.v1.BrokerService/Enqueue`);
  expect(stderr.split("\n").map((line) => JSON.parse(line).level)).toEqual(["info", "info", "info"]);
  expect(stdout + stderr).not.toContain(`:${new URL(world.databaseUrl).password}@`);
});

test("logs are readable on a terminal", async ({ world, task, skip }) => {
  requireCommand({ task, skip }, "python3");
  const args = [process.execPath, cliPath, "serve", "--port", "0", "--schema", world.schema];
  const onTerminal = "import os, pty, sys; os.dup2(pty.openpty()[0], 0); pty.spawn(sys.argv[1:])";
  const child = world.spawn("python3", ["-c", onTerminal, ...args], {
    env: { DATABASE_URL: world.databaseUrl, NO_COLOR: "1" },
  });
  expect(await child.stdout.next((line) => line.includes("broker is ready"))).toMatch(
    /^\[\d\d:\d\d:\d\d\] INFO: broker is ready/,
  );
});

test("a taken port gets one line", async ({ world, broker }) => {
  const { port } = new URL(broker.url);
  await expectOneLine(world.cli(["serve", "--port", port]), `port ${port} on 127.0.0.1 is in use. .*--port`);
});

test("a wrong database URL gets one line, with no password", async ({ world }) => {
  const changed = (part, value) => Object.assign(new URL(world.databaseUrl), { [part]: value }).href;
  const cases = [
    [changed("port", await freePort()), /ECONNREFUSED.*Check --database-url/],
    [changed("pathname", "/missing"), /database "missing" does not exist. Create it/],
    [
      changed("password", "wrong-secret"),
      /^(?!.*wrong-secret).*password authentication failed.*Check the user and password/,
    ],
    ["mysql://u:secret@127.0.0.1/db", /^leasewire: --database-url is not valid. It must be a URL such as postgres:/],
  ];
  for (const [url, message] of cases)
    await expectOneLine(world.cli(["serve", "--port", "0", "--database-url", url]), message);
});

test.for([
  [["--port", "http"], {}, '--port is "http". It must be a whole number from 0 to 65535.'],
  [
    [],
    { LEASEWIRE_SHUTDOWN_GRACE: "10" },
    'LEASEWIRE_SHUTDOWN_GRACE is "10". It must be a duration from 500ms to 1h, with its unit',
  ],
  [["--schema", 'a"; drop'], {}, "--schema is .* It must be up to 50 lower-case letters"],
  [["--max-payload-bytes", "4MiB"], {}, "--max-response-bytes is 4194304. Raise it"],
  [["--heartbeat-interval", "1m"], {}, "at least twice --heartbeat-interval"],
])("bad setting %# gets one line", async ([args, env, message], { world }) => {
  await expectOneLine(world.cli(["serve", ...args], { env }), message);
});

test("a flag wins over a variable, and that over a .env file as Windows saves it", async ({ world }) => {
  const cwd = world.folder();
  const lines = [
    "\ufeffLEASEWIRE_MAX_CAPACITY=1",
    "",
    "LEASEWIRE_MAX_BATCH_SIZE=1",
    "# note",
    "LEASEWIRE_MAX_RESULT_BYTES='1KiB'",
  ];
  writeFileSync(join(cwd, ".env"), lines.join("\r\n"), "utf16le");
  const env = { LEASEWIRE_MAX_BATCH_SIZE: "2", LEASEWIRE_MAX_PAYLOAD_BYTES: "2" };
  const broker = await world.brokerProcess(["--max-payload-bytes", "3"], { cwd, env });
  expect((await broker.stream()).welcome.limits).toMatchObject({
    maxCapacity: 1,
    maxBatchSize: 2,
    maxPayloadBytes: 3,
    maxResultBytes: 1024,
  });
});

test("a Node that is too old gets one line", async ({ world }) => {
  const pretend = 'data:text/javascript,Object.defineProperty(process.versions, "node", { value: "22.9.0" })';
  await expectOneLine(
    world.spawn(process.execPath, ["--import", pretend, cliPath, "serve"]),
    "Node 22.9.0 is too old. Install Node 22.15",
  );
});
