// Installs the working tree as a user would, and runs it on the oldest supported Node.
import { cpSync, existsSync, globSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { oldestNode, version } from "../../src/base/version.ts";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { requireCommand } from "../support/toolchain.ts";
import { test } from "../support/world.ts";

const nodeVersions = { oldest: "22.15.0", tooOld: "20.20.2" };
const quickly = { npm_config_prefer_offline: "true", npm_config_audit: "false", npm_config_fund: "false" };

/** A user's shell, with none of the checkout's tools. `bin` comes first in its path. */
function shell(world, ...bin) {
  const rest = process.env.PATH.split(delimiter).filter((dir) => !dir.includes("node_modules"));
  const env = { ...quickly, PATH: [...bin, ...rest].join(delimiter) };
  const start = (cwd, command, ...args) => world.spawn(command, args, { cwd, env });
  const run = async (...args) => {
    const { code, stdout, stderr } = await start(...args).exited;
    expect(code, stderr).toBe(0);
    return stdout;
  };
  return { start, run };
}

function project(world, manifest = {}) {
  const dir = world.folder();
  writeFileSync(join(dir, "package.json"), JSON.stringify(manifest));
  return dir;
}

/** Returns the folder of the program. */
async function installNode(world, nodeVersion) {
  const dir = project(world, { allowScripts: { node: true } });
  await shell(world).run(dir, "npm", "install", `node@${nodeVersion}`);
  const bin = join(dir, "node_modules/.bin");
  expect(await shell(world, bin).run(dir, "node", "--version")).toBe(`v${nodeVersion}`);
  return bin;
}

/** A repository, never built, whose one commit is what "git add --all" would take from the working tree. */
async function snapshot(world) {
  const [dir, { run }] = [world.folder(), shell(world)];
  const files = (await run(".", "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")).split("\0");
  for (const file of files.filter(existsSync)) cpSync(file, join(dir, file));
  await run(dir, "git", "init");
  await run(dir, "git", "add", "--all");
  const author = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
  await run(dir, "git", ...author, "commit", "--no-gpg-sign", "--no-verify", "--message", "Snapshot");
  return dir;
}

function expectOnlyTheProduct(packageDir) {
  const files = globSync("**/*", { cwd: packageDir, exclude: ["node_modules"], withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name).slice(packageDir.length + 1));
  const wanted = [
    /^(README\.md|LICENSE|package\.json)$/,
    /^dist\/.*\.js$/,
    /^dist\/dashboard\/.*\.(html|css|svg|txt)$/,
    /^docs\/api\/[^/]+$/,
    /^proto\/.*\.proto$/,
    /^sdk\/typescript\/(README\.md|LICENSE|package\.json|dist\/.*\.(js|d\.ts))$/,
  ];
  expect(files.filter((file) => !wanted.some((pattern) => pattern.test(file)))).toEqual([]);
  expect(files).toEqual(expect.arrayContaining(["README.md", "LICENSE", "proto/leasewire/v1/broker.proto"]));
  expect(files.filter((file) => /^\/\/# sourceMappingURL/m.test(readFileSync(join(packageDir, file), "utf8")))).toEqual(
    [],
  );
}

/** With no settings but the port, so on the embedded Postgres. The client commands load the SDK and its thread. */
async function expectServes(world, nodeBin, bin) {
  const [cwd, { start, run }] = [world.folder(), shell(world, nodeBin, bin)];
  expect(await run(cwd, "leasewire", "--version")).toBe(version);
  const serve = start(cwd, "leasewire", "serve", "--port", "0");
  const [url] = /http:\S+/.exec(await serve.stdout.next((line) => line.includes("listens on")));

  const id = await run(cwd, "leasewire", "enqueue", "--url", url, "default", '"ada"');
  const worker = start(cwd, "leasewire", "worker", "start", "--url", url, "--", "tr", "a-z", "A-Z");
  const { job } = await world.connect(url).rpc.awaitJob({ id }, { timeoutMs: 60_000 });
  expect(job).toMatchObject({
    state: JobState.SUCCEEDED,
    result: { value: '"ADA"' },
  });

  for (const [page, title] of [
    ["/", /<title>Leasewire/],
    ["/docs", /BrokerService/],
  ]) {
    const html = await (await fetch(url + page)).text();
    expect(html).toMatch(title);
    const assets = [...html.matchAll(/(?:src|href)="([^":#]+\.(?:js|css))"/g)].map(
      ([, path]) => new URL(path, url + page),
    );
    expect(assets).not.toEqual([]);
    for (const asset of assets) expect((await fetch(asset)).status, asset.href).toBe(200);
  }
  expect(await worker.kill()).toMatchObject({ code: 0 });
  expect(await serve.kill()).toMatchObject({ code: 0 });
}

/** Packed on a Node that is too old to run it, and installed globally with every install script blocked. */
async function fromTarball(world, repository, nodes) {
  const [clone, prefix] = [join(world.folder(), "clone"), world.folder()];
  const old = shell(world, nodes.tooOld);
  await old.run(".", "git", "clone", repository, clone);
  const tarball = join(clone, await old.run(clone, "npm", "pack", "--silent"));
  await shell(world, nodes.oldest).run(prefix, "npm", "install", "-g", "--prefix", prefix, "--ignore-scripts", tarball);
  expectOnlyTheProduct(join(prefix, "lib/node_modules/leasewire"));
  await expectServes(world, nodes.oldest, join(prefix, "bin"));

  expect(await old.start(prefix, join(prefix, "bin/leasewire"), "serve").exited).toEqual({
    code: 1,
    stdout: "",
    stderr: `leasewire: Node ${nodeVersions.tooOld} is too old. Install Node ${oldestNode} or newer.`,
  });
}

async function fromGit(world, repository, nodes) {
  const [dir, url] = [project(world), `git+${pathToFileURL(repository)}`];
  await shell(world, nodes.oldest).run(dir, "npm", "install", url);
  expectOnlyTheProduct(join(dir, "node_modules/leasewire"));
  await expectServes(world, nodes.oldest, join(dir, "node_modules/.bin"));
}

test("installed from a tarball and from a git URL, the broker runs a job and serves its pages", {
  timeout: 600_000,
}, async ({ world, task, skip }) => {
  requireCommand({ task, skip }, "git");
  expect(nodeVersions.oldest).toBe(`${oldestNode}.0`);
  const [repository, oldest, tooOld] = await Promise.all([
    snapshot(world),
    installNode(world, nodeVersions.oldest),
    installNode(world, nodeVersions.tooOld),
  ]);
  // Side by side, since each spends most of its time in one process. Both must end before the folders are removed.
  const results = await Promise.allSettled(
    [fromTarball, fromGit].map((install) => install(world, repository, { oldest, tooOld })),
  );
  for (const { reason } of results) if (reason) throw reason;
});
