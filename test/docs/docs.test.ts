import { existsSync, globSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { flagOf } from "../../src/base/setting.ts";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { settingsTable } from "../../src/server/settings.ts";
import { json, ms } from "../support/messages.ts";
import { goTool, requireCommand } from "../support/toolchain.ts";
import { cliPath, test, until } from "../support/world.ts";

const read = (file) => readFileSync(file, "utf8");
const blocksOf = (file, language) =>
  [...read(file).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);
const pages = ["README.md", ...globSync(["docs/*.md", "sdk/*/README.md"])];

/** Starts the README's block that begins with these words, as printed but for the port. */
function startBlock(world, broker, start, path = process.env.PATH) {
  const block = blocksOf("README.md", "sh").find((code) => code.startsWith(start));
  const script = block.replaceAll("7470", new URL(broker.url).port);
  return world.spawn("bash", ["-ec", script.trim()], { env: { LEASEWIRE_URL: broker.url, PATH: path } });
}

async function expectWorkerGreets(world, broker, enqueued, name) {
  const { code, stdout } = await enqueued.exited;
  expect(code).toBe(0);
  const worker = startBlock(world, broker, "node ");
  expect(await worker.stdout.next()).toBe(`Hello, ${name}!`);
  expect((await broker.finished(/"id": ?"(.+?)"/.exec(stdout)[1])).result.value).toBe(`{"greeted":"${name}"}`);
  return stdout;
}

test("the README's curl command and worker run a job", async ({ world, broker, task, skip }) => {
  requireCommand({ task, skip }, "curl");
  await expectWorkerGreets(world, broker, startBlock(world, broker, "curl "), "Ada");
});

test("the README's grpcurl commands list the services and enqueue", { timeout: 600_000 }, async ({
  world,
  broker,
  task,
  skip,
}) => {
  const path = `${dirname(goTool({ task, skip }, "grpcurl"))}:${process.env.PATH}`;
  const stdout = await expectWorkerGreets(world, broker, startBlock(world, broker, "grpcurl ", path), "Grace");
  expect(stdout.split("\n")).toEqual(expect.arrayContaining(["leasewire.v1.BrokerService", "grpc.health.v1.Health"]));
});

/** Runs the shell blocks of a page as one script, and returns its output. */
async function runPage(world, broker, page) {
  const cwd = world.folder();
  writeFileSync(join(cwd, "leasewire"), `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n`, { mode: 0o755 });
  const env = { LEASEWIRE_URL: broker.url, PATH: `${cwd}:${process.env.PATH}` };
  const script = world.spawn("bash", ["-ec", blocksOf(page, "sh").join("")], { cwd, env, detached: true });
  // If a step fails, the workers that it started in the background must not stay.
  script.process.once("exit", (code) => {
    try {
      if (code !== 0) process.kill(-script.process.pid);
    } catch {
      // It started none.
    }
  });
  const { code, stdout, stderr } = await script.exited;
  expect([code, code && stderr]).toEqual([0, 0]);
  return stdout;
}

test("the commands for flow control work as printed", async ({ world, broker }) => {
  const stdout = await runPage(world, broker, "docs/flow-control.md");
  for (const line of [
    /^rate-limit +100\/1m +chosen$/m,
    /^group-overrides +acme=10/m,
    /^Why +it waits for its parent/m,
  ]) {
    expect(stdout).toMatch(line);
  }
  const { jobs } = await broker.jobs.listJobs({ filter: { state: JobState.BLOCKED } });
  expect(jobs.map(({ queue }) => queue)).toEqual(["ledger", "steps"]);
});

test("the CLI's tour works as printed", async ({ world, broker }) => {
  const stdout = await runPage(world, broker, "docs/cli.md");
  for (const line of [
    /^Enqueued 3 jobs/m,
    /^1 +mail .*exit status 1: no address$/m,
    /^Redrove 1 job/m,
    /^State +cancelled$/m,
    /aborted.*it was cancelled$/m,
  ]) {
    expect(stdout).toMatch(line);
  }
  const succeeded = (await broker.jobs.listJobs({ filter: { state: JobState.SUCCEEDED } })).jobs;
  expect(succeeded.filter(({ schedule }) => schedule === "")).toHaveLength(3);
  expect(succeeded.filter(({ schedule }) => schedule === "tick").length).toBeGreaterThanOrEqual(2);
});

test("the bare worker keeps its leases through a broken connection", async ({ world, broker }) => {
  const proxy = await world.proxy(broker.url);
  const { id } = await broker.rpc.enqueue({ body: json('{"sleepMs": 2500}'), leaseDuration: ms(1500) });
  const failing = await broker.rpc.enqueue({ retry: { maxAttempts: 1 } });
  world.spawn(process.execPath, ["examples/bare-worker.js"], { env: { LEASEWIRE_URL: proxy.url } });
  await until(async () => (await broker.job(failing.id)).lastError).toMatch(/^SyntaxError/);
  proxy.reset();
  expect(await broker.finished(id)).toMatchObject({ state: JobState.SUCCEEDED, attempt: 1 });
});

test("each JavaScript snippet is an example that the tests run", () => {
  const examples = globSync("sdk/typescript/examples/*.js").map(read);
  const snippets = pages.flatMap((page) => blocksOf(page, "js"));
  expect(snippets.length).toBeGreaterThan(0);
  for (const snippet of snippets) expect(examples).toContain(snippet);
});

test("links lead to files and headings that exist", () => {
  const anchorsOf = (file) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page} ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the table of settings is the code's", async () => {
  const rows = Object.entries(settingsTable).map(
    ([key, { description, default: initial }]) =>
      `| \`${flagOf(key)}\` | ${description[0].toUpperCase()}${description.slice(1)} | ${initial ? `\`${initial}\`` : ""} |\n`,
  );
  const table = `<!-- settings -->\n| Flag | Meaning | Default |\n|---|---|---|\n${rows.join("")}<!-- /settings -->`;
  await expect(read("docs/broker.md").replace(/<!-- settings -->.*<!-- \/settings -->/s, table)).toMatchFileSnapshot(
    "../../docs/broker.md",
  );
});
