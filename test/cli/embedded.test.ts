import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { json } from "../support/messages.ts";
import { cliPath, test, until } from "../support/world.ts";

const isRoot = process.getuid() === 0;
const serve = (world, dataDir, options) =>
  world.brokerProcess(["--data-dir", dataDir], { isEmbedded: true, ...options });
const pidFile = (dataDir) => join(dataDir, "postgres", "postmaster.pid");
const postgresPid = (dataDir) => Number.parseInt(readFileSync(pidFile(dataDir), "utf8"), 10);

async function expectJobsKeptAcrossRestart(world, dataDir, options) {
  const first = await serve(world, dataDir, options);
  const { id } = await first.rpc.enqueue({ body: json('"kept"') });
  expect((await first.child.kill()).code).toBe(0);
  expect(existsSync(pidFile(dataDir))).toBe(false);
  expect(await (await serve(world, dataDir, options)).pull()).toMatchObject([{ id, payload: json('"kept"') }]);
}

/** Copies the built program and this Node into a new folder. */
function copyOfProgram(world) {
  const dir = world.folder();
  execFileSync("cp", ["-r", "dist", "sdk", "package.json", "node_modules", process.execPath, dir]);
  return { dir, cliPath: join(dir, "dist/cli/main.js"), node: join(dir, "node") };
}

test("jobs are kept across a restart, in a folder with an awkward name", async ({ world }) => {
  await expectJobsKeptAcrossRestart(world, join(world.folder(), "my 'data' $HOME", "é"));
});

test("it runs as an ordinary user, and from a private folder", async ({ world }) => {
  const program = copyOfProgram(world);
  const home = world.folder();
  const user = isRoot ? { uid: 65_534, gid: 65_534 } : {};
  if (isRoot) chownSync(home, user.uid, user.gid);
  await expectJobsKeptAcrossRestart(world, join(home, "data"), { ...user, ...program, cwd: home });

  // Under root, Postgres's own account can now reach neither the program nor the working folder.
  chmodSync(program.dir, 0o700);
  const start = () => world.brokerProcess([], { isEmbedded: true, ...program, cwd: program.dir });
  const first = await start();
  const [, dataDir] = /embedded Postgres in (.*)/.exec(
    await first.child.stdout.next((line) => line.includes("kept in")),
  );
  expect(dataDir).toMatch(isRoot ? /^\/var\/lib\/leasewire\/leasewire-test-/ : join(program.dir, ".leasewire"));
  const { id } = await first.rpc.enqueue({});
  await first.child.kill();
  const second = await start();
  expect((await second.job(id)).id).toBe(id);
  await second.child.kill();
  execFileSync("rm", ["-r", dataDir]);
});

test("of two brokers on one new folder, one runs and the other gets one line", async ({ world }) => {
  const dataDir = world.folder();
  const children = [0, 1].map(() => world.cli(["serve", "--port", "0", "--data-dir", dataDir]));
  const { code, stderr } = await Promise.race(children.map((child) => child.exited));
  expect([code, stderr]).toEqual([
    1,
    `leasewire: the data folder ${dataDir} is in use by another broker. Stop that one, or choose another folder with --data-dir.`,
  ]);
  const winner = children.find((child) => child.process.exitCode === null);
  const [url] = /http:\S+/.exec(await winner.stdout.next());
  expect((await fetch(`${url}/readyz`)).status).toBe(200);
});

test("after kill -9 of the broker, the next one adopts its Postgres, and stops it", async ({ world }) => {
  const dataDir = world.folder();
  const first = await serve(world, dataDir);
  const { id } = await first.rpc.enqueue({});
  const pid = postgresPid(dataDir);
  await first.child.kill("SIGKILL");
  const second = await serve(world, dataDir);
  expect([(await second.job(id)).id, postgresPid(dataDir)]).toEqual([id, pid]);
  await second.child.kill();
  expect(existsSync(pidFile(dataDir))).toBe(false);
});

test("after kill -9 of Postgres, the broker starts it again, and no confirmed job is lost", async ({ world }) => {
  const dataDir = world.folder();
  const broker = await serve(world, dataDir);
  const { id } = await broker.rpc.enqueue({});
  const pid = postgresPid(dataDir);
  // Its log is gone too, as after a clean-up of the disk.
  rmSync(join(dataDir, "postgres", "postgres.log"));
  process.kill(pid, "SIGKILL");
  await until(() => postgresPid(dataDir)).not.toBe(pid);
  await until(async () => (await broker.job(id)).id).toBe(id);
});

test("a folder that is not Leasewire's, or is of another Postgres, is refused and left alone", async ({ world }) => {
  const dataDir = world.folder();
  const refusal = async (dir = dataDir) =>
    (await world.spawn(process.execPath, [cliPath, "serve", "--port", "0", "--data-dir", dir]).exited).stderr;
  mkdirSync(join(dataDir, "postgres"));
  writeFileSync(join(dataDir, "postgres", "PG_VERSION"), "19\n");
  expect(await refusal()).toMatch(/^leasewire: .* was not made by Leasewire. Choose another folder with --data-dir.$/);
  writeFileSync(join(dataDir, "postgres", "leasewire-password"), "x\n");
  expect(await refusal()).toMatch(/^leasewire: .* holds data of Postgres 19, and this program has Postgres 18\./);
  expect(await refusal(join(dataDir, "postgres", "PG_VERSION"))).toMatch(
    /^leasewire: cannot use the data folder .*Choose another/,
  );
});
