import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect } from "vitest";
import { test } from "../support/world.ts";

test("the SDK installs alone, its examples run, and its types check", { timeout: 180_000 }, async ({
  world,
  broker,
}) => {
  const cwd = world.folder();
  const run = async (command, ...args) => {
    const result = await world.spawn(command, args, { cwd, env: { LEASEWIRE_URL: broker.url } }).exited;
    expect(result).toMatchObject({ code: 0 });
    return result.stdout;
  };
  writeFileSync(join(cwd, "package.json"), '{"type": "module"}');
  await run(
    "npm",
    "install",
    "--prefer-offline",
    `./${await run("npm", "pack", "--silent", resolve("sdk/typescript"))}`,
  );
  expect(
    readdirSync(join(cwd, "node_modules")).filter((name) => /^(pg|leasewire|@embedded|@connectrpc)/.test(name)),
  ).toEqual([]);

  cpSync("sdk/typescript/examples", cwd, { recursive: true });
  const worker = world.spawn(process.execPath, ["worker.js"], { cwd, env: { LEASEWIRE_URL: broker.url } });
  expect(await run(process.execPath, "producer.js")).toBe("{ greeted: 'Linus' }");
  expect(await worker.kill()).toEqual({ code: 0, stdout: "Hello, Linus!", stderr: "" });
  expect(await run(process.execPath, "graph.js")).toBe("25");
  expect(await run(process.execPath, "--test", "--test-reporter=tap", "handler-test.js")).toContain("# pass 1");

  writeFileSync(
    join(cwd, "types.ts"),
    `import { createClient, createWorker, type Job } from "@leasewire/sdk";
    import { runHandler } from "@leasewire/sdk/testing";
    interface Jobs { greet: { name: string }; ping: undefined }
    createWorker<Jobs>({ handlers: { greet: (job) => job.payload.name.length } });
    // @ts-expect-error: the payload has no such field
    createWorker<Jobs>({ handlers: { greet: (job) => job.payload.age } });
    const client = createClient<Jobs>();
    client.enqueueBatch([{ type: "greet", payload: { name: "Ada" } }, { type: "ping" }]);
    // @ts-expect-error: the payload is of another type
    client.enqueue({ type: "greet", payload: { name: 1 } });
    // @ts-expect-error: there is no such job type
    client.enqueue({ type: "gret" });
    createClient().enqueue({ payload: 1 });
    const greet = (job: Job<Jobs["greet"]>) => job.payload.name;
    runHandler(greet, { payload: { name: "Ada" } });
    // @ts-expect-error: the handler takes another payload
    runHandler(greet, { payload: { name: 1 } });`,
  );
  const types = ["--typeRoots", resolve("node_modules/@types"), "--types", "node", "--skipLibCheck"];
  await run(resolve("node_modules/.bin/tsc"), "--noEmit", "--strict", "--module", "nodenext", ...types, "types.ts");
});
