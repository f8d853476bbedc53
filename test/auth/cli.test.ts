import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { createProgram } from "../../src/cli/program.ts";
import { Role } from "../../src/gen/leasewire/v1/auth_pb.ts";
import { json } from "../support/messages.ts";
import { requireCommand } from "../support/toolchain.ts";
import { cliPath } from "../support/world.ts";
import { codeOf, password, test } from "./secured.ts";

test("the first steps of the security page work as printed, beside a broker with an embedded Postgres", async ({
  world,
}) => {
  const cwd = world.folder();
  writeFileSync(join(cwd, "leasewire"), `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n`, { mode: 0o755 });
  const broker = await world.brokerProcess([], { isEmbedded: true, cwd, env: { LEASEWIRE_AUTH: "required" } });
  await broker.child.stdout.next((line) => line.includes("leasewire admin key"));
  const [, steps] = /^```sh\n(export .*?)^```/ms.exec(readFileSync("docs/security.md", "utf8"));
  const env = { LEASEWIRE_URL: broker.url, PATH: `${cwd}:${process.env.PATH}` };
  const { code, stdout, stderr } = await world.spawn("bash", ["-ec", steps], { cwd, env }).exited;
  expect([code, code && stderr]).toEqual([0, 0]);
  for (const line of [
    /^Role +producer\nQueues +mail-\*$/m,
    /^Revoked shop/m,
    /key admin +127.0.0.1 +RevokeKey .* ok +key.name=shop$/m,
  ]) {
    expect(stdout).toMatch(line);
  }
});

test("a producer's command gets no token, and a refusal has its own exit code", async ({ admin }) => {
  const key = await admin.key("worker");
  const secrets = ["ADMIN_KEY", "ADMIN_PASSWORD", "DATABASE_URL", "WEBHOOK_SECRET"].map((name) => `LEASEWIRE_${name}`);
  const command = `echo [$LEASEWIRE_TOKEN$${secrets.join("$")}]`;
  const { id } = await admin.rpc.enqueue({ body: json(JSON.stringify({ command })) });
  const env = Object.fromEntries(secrets.map((name) => [name, "secret"]));
  const worker = key.cli(["worker", "start", "--shell"], { env });
  const [bare, denied, listed] = await Promise.all(
    [admin.stranger.cli(["status"]), admin.cli(["enqueue", "a", "--token", key.token]), admin.cli(["keys"])].map(
      ({ exited }) => exited,
    ),
  );
  expect(bare).toMatchObject({ code: 6, stderr: expect.stringContaining("Set LEASEWIRE_TOKEN") });
  expect(denied).toMatchObject({
    code: 6,
    stderr: expect.stringContaining("needs the role admin or operator or producer"),
  });
  expect(listed.stdout).toMatch(new RegExp(`^${key.id} +worker +worker +${key.token.slice(0, 10)}… +active`, "m"));
  expect((await admin.finished(id)).result.value).toBe("[]\n");

  expect((await admin.cli(["keys", "revoke", key.token, "--yes"]).exited).stdout).toBe("Revoked worker.");
  expect(await worker.exited).toMatchObject({ code: 6, stderr: expect.stringContaining("the API key was revoked") });
});

test("users are managed with passwords from a terminal or a file, and the database recovers an admin", async ({
  world,
  admin,
  task,
  skip,
}) => {
  requireCommand({ task, skip }, "python3");
  const typist = `import os, pty, sys
def read(fd):
    data = os.read(fd, 1024)
    if data.endswith(b": "): os.write(fd, sys.argv[1].encode() + b"\\r")
    return data
pty.spawn(sys.argv[2:], read, lambda fd: b"")`;
  const create = [process.execPath, cliPath, "users", "create", "ada", "--role", "viewer", "--url", admin.url];
  const { stdout } = await world.spawn("python3", ["-c", typist, password, ...create], {
    env: { LEASEWIRE_TOKEN: admin.token },
  }).exited;
  expect(stdout).toMatch(/^ada +viewer +active/m);
  expect(stdout).not.toContain(password);
  await admin.login("ada");

  const next = "pässword with spaces";
  const input = Buffer.from(`\ufeff\r\n${next}\r\n\r\n`, "utf16le");
  const [changed, ambiguous, disabled] = await Promise.all([
    admin.cli(["users", "password", "ada", "--password-file", "-"], { input }).exited,
    admin.cli(["users", "password", "ada", "--password-file", "-"], { input: "ada\nsecret-of-ada" }).exited,
    admin.cli(["users", "disable", "ada"]).exited,
  ]);
  expect([changed.code, ambiguous.code, disabled.code]).toEqual([0, 2, 0]);
  expect(await codeOf(admin.login("ada", next))).toBe("Unauthenticated");
  await admin.users.updateUser({ username: "ada", disabled: false });
  await admin.login("ada", next);

  const database = ["--database-url", world.databaseUrl, "--schema", world.schema];
  const reset = await world.cli(["admin", "user", "ada", "--password-file", "-", ...database], { input: password })
    .exited;
  expect(reset.stdout).toMatch(/^Reset the admin ada in Postgres at/);
  expect((await (await admin.login("ada")).auth.whoAmI({})).role).toBe(Role.ADMIN);
});

test("every command that takes --url takes a token and the TLS files", () => {
  const leaves = (command) => (command.commands.length > 0 ? command.commands.flatMap(leaves) : [command]);
  const clients = leaves(createProgram())
    .map(({ options }) => options.map(({ long }) => long))
    .filter((flags) => flags.includes("--url"));
  expect(clients.length).toBeGreaterThan(40);
  const wanted = ["--token", "--token-file", "--ca-file", "--client-cert-file", "--client-key-file"];
  for (const flags of clients) expect(flags).toEqual(expect.arrayContaining(wanted));
});
