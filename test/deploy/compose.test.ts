import { copyFileSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { expect } from "vitest";
import { goTool } from "../support/toolchain.ts";
import { test } from "../support/world.ts";
import { outputOf, pathWithCli } from "./commands.ts";
import { adapt, printed } from "./manual.ts";

const building = { timeout: 600_000 };

const load = (context, world, env) =>
  world.spawn(goTool(context, "compose-config"), ["deploy/compose/compose.yaml"], { env });

async function project(context, world) {
  const dir = world.folder();
  copyFileSync("deploy/compose/make-env.sh", join(dir, "make-env.sh"));
  const makeEnv = async () => {
    await outputOf(world.spawn("sh", [join(dir, "make-env.sh")]));
    return parseEnv(readFileSync(join(dir, ".env"), "utf8"));
  };
  const secrets = await makeEnv();
  expect(await makeEnv()).toEqual(secrets);
  expect(statSync(join(dir, ".env")).mode & 0o077).toBe(0);
  return { secrets, ...JSON.parse(await outputOf(load(context, world, secrets))) };
}

test(
  "the Compose file is valid, has no default secret, and publishes only on loopback",
  building,
  async ({ world, task, skip }) => {
    expect(await load({ task, skip }, world, {}).exited).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("run make-env.sh first"),
    });
    const services = Object.values((await project({ task, skip }, world)).services);
    expect(new Set(services.flatMap(({ ports = [] }) => ports.map((port) => port.host_ip)))).toEqual(
      new Set(["127.0.0.1"]),
    );
    // Docker would mount an empty folder for a file that is missing.
    const mounted = services.flatMap(({ volumes = [] }) => volumes.filter(({ type }) => type === "bind"));
    expect(new Set(mounted.map(({ source }) => existsSync(source)))).toEqual(new Set([true]));
  },
);

test("its broker, keys and worker run a job as plain processes", building, async ({ world, task, skip }) => {
  const { services, secrets } = await project({ task, skip }, world);
  const [keysDir, PATH] = [world.folder(), pathWithCli(world)];
  const { environment, command, healthcheck } = services.broker;
  const { POSTGRES_USER: user, POSTGRES_PASSWORD: password } = services.postgres.environment;
  const collector = await world.endpoint();
  const broker = world.cli(command, {
    env: {
      ...JSON.parse(
        adapt(JSON.stringify(environment), {
          [`postgres://${user}:${password}@postgres:5432/${user}`]: world.databaseUrl,
          "http://jaeger:4318": collector.url,
        }),
      ),
      LEASEWIRE_PORT: "0",
      LEASEWIRE_SCHEMA: world.schema,
    },
  });
  world.defer(() => broker.kill("SIGKILL"));
  const [url] = /http:\S+/.exec(await broker.stdout.next((line) => line.includes("listens on")));
  const isHealthy = async () => {
    const [, , ...args] = healthcheck.test.map((word) => word.replace("http://127.0.0.1:7470", url));
    return (await world.spawn(process.execPath, args).exited).code === 0;
  };
  expect(await isHealthy()).toBe(true);

  const envOf = (service) => ({
    ...JSON.parse(adapt(JSON.stringify(service.environment), { "http://broker:7470": url })),
    PATH,
  });
  const local = (path) => path.replace("/run/keys", keysDir);
  const { volumes, entrypoint } = services.keys;
  for (const { type, target } of volumes) if (type === "volume") mkdirSync(local(target));
  const script = join(keysDir, "script");
  const { source } = volumes.find(({ target }) => target === entrypoint[1]);
  writeFileSync(script, adapt(readFileSync(source, "utf8"), { "/run/keys": keysDir }));
  const makeKeys = async () => {
    await outputOf(world.spawn(entrypoint[0], [script], { env: envOf(services.keys) }));
    return ["worker", "viewer"].map((role) => readFileSync(join(keysDir, role, "token"), "utf8").trim());
  };

  const [first, viewer] = await makeKeys();
  const admin = world.connect(url, { token: secrets.LEASEWIRE_ADMIN_KEY });
  await admin.keys.revokeKey((await admin.keys.listKeys({})).keys.find(({ name }) => name === "compose-worker"));
  const [second, sameViewer] = await makeKeys();
  expect([second === first, sameViewer]).toEqual([false, viewer]);

  const worker = world.cli(services.worker.command.map(local), { env: envOf(services.worker) });
  const [, enqueue] = /exec broker sh -c '(.*)'/.exec(printed("sh", "make-env.sh"));
  const env = { ...environment, LEASEWIRE_URL: url, PATH };
  expect(await outputOf(world.spawn("sh", ["-c", enqueue], { env }))).toMatch(/^42$/m);
  await worker.kill();

  await admin.auth.login({ username: "admin", password: secrets.LEASEWIRE_ADMIN_PASSWORD });
  await broker.kill("SIGKILL");
  expect(await isHealthy()).toBe(false);
});
