import { cpSync, globSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect } from "vitest";
import { requireCommand } from "../support/toolchain.ts";
import { test } from "../support/world.ts";

const read = (file) => readFileSync(file, "utf8");
const blocksOf = (language) =>
  [...read("sdk/go/README.md").matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);
// Long enough to fill an empty build cache.
const timeout = 600_000;

async function succeed(child) {
  const { code, stdout, stderr } = await child.exited;
  expect(code, `${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

test("the Go SDK's own tests pass under the race detector", { timeout }, async ({ world, broker, task, skip }) => {
  requireCommand({ task, skip }, "go");
  const small = await world.broker({ maxBatchSize: "7", maxRequestBytes: "1KiB" });
  const env = { TEST_BROKER_URL: broker.url, TEST_SMALL_BROKER_URL: small.url };
  // Most of them wait for a broker, so more can run at once than there are cores.
  const flags = ["-race", "-count=1", "-parallel=8", "-v"];
  const stdout = await succeed(world.spawn("go", ["test", ...flags, "./..."], { cwd: "sdk/go", env }));
  expect(stdout).not.toContain("--- SKIP");
});

test("a Go module outside the checkout runs the quick start", { timeout }, async ({ world, broker, task, skip }) => {
  requireCommand({ task, skip }, "go");
  const options = { cwd: world.folder(), env: { LEASEWIRE_URL: broker.url } };
  cpSync("sdk/go/examples", options.cwd, { recursive: true });
  const install = blocksOf("sh")[0].replace("/path/to/leasewire", JSON.stringify(resolve(".")));
  const script = `go mod init quickstart\n${install}go test ./worker\ngo build -o bin/ ./...`;
  await succeed(world.spawn("sh", ["-ec", script], options));

  const worker = world.spawn("bin/worker", [], options);
  expect(await succeed(world.spawn("bin/producer", [], options))).toBe("Greeted Rob");
  expect(await worker.kill()).toEqual({ code: 0, stdout: "Hello, Rob!", stderr: "" });
});

test("the Go README's snippets are the examples, and the SDK has the project's version", () => {
  expect(blocksOf("go").toSorted()).toEqual(globSync("sdk/go/examples/**/*.go").map(read).toSorted());
  expect(read("sdk/go/internal/transport/brokers.go")).toContain(
    `const Version = "${JSON.parse(read("package.json")).version}"`,
  );
});
