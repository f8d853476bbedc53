import { readdirSync } from "node:fs";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { json, nack, times } from "../support/messages.ts";
import { requireCommand } from "../support/toolchain.ts";
import { cliPath, test, until } from "../support/world.ts";

const outputOf = async (broker, line) => {
  const { code, stdout, stderr } = await broker.cli(line.split(" ")).exited;
  expect([line, code, code && stderr]).toEqual([line, 0, 0]);
  return stdout;
};
const jsonOf = async (broker, line) => JSON.parse(await outputOf(broker, `${line} --json`));

test("nothing destructive happens without a count and a yes", async ({ world, broker, task, skip }) => {
  requireCommand({ task, skip }, "python3");
  const { results } = await broker.rpc.enqueueBatch({ jobs: times(3, () => ({ queue: "q" })) });
  for (const [line, question] of [
    ["jobs cancel --queue q", "Cancel 3 jobs? Add --yes"],
    [`jobs delete ${results[0].id}`, "Delete 1 job? Add --yes"],
    ["queues purge q", "Delete 3 waiting jobs of q? Add --yes"],
    ["queues delete q", "and 3 jobs? Add --yes"],
    ["jobs delete --yes", "name jobs by their ids"],
    ["jobs delete --yes --error ", "may not be empty"],
    ["worker stop --all --yes --queue ", "may not be empty"],
  ]) {
    expect(await broker.cli(line.split(" ")).exited).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(question),
    });
  }
  expect(await outputOf(broker, "jobs delete --all --dry-run")).toBe("Would delete 3 jobs.");

  const onTerminal = `import os, pty, sys
def read(fd):
    data = os.read(fd, 1024)
    if b"[y/N]" in data: os.write(fd, sys.argv[1].encode() + b"\\n")
    return data
pty.spawn(sys.argv[2:], read, lambda fd: b"")`;
  for (const [answer, said, left] of [
    ["", "nothing was changed", 3],
    ["y", "Deleted 3 jobs.", 0],
  ]) {
    const args = ["-c", onTerminal, answer, process.execPath, cliPath, "jobs", "delete", "--all", "--url", broker.url];
    expect((await world.spawn("python3", args).exited).stdout).toContain(said);
    expect(await world.sql("SELECT FROM job")).toHaveLength(left);
  }
});

test("the question before a deep queue is deleted says that its count is only the least", async ({ world }) => {
  const broker = await world.broker({ role: "api" });
  for (const jobs of times(2, () => times(6000, () => ({ queue: "q" })))) await broker.rpc.enqueueBatch({ jobs });
  expect((await broker.cli(["queues", "delete", "q"]).exited).stderr).toContain("and at least 10,000 jobs?");
});

test("users' text cannot drive the terminal", async ({ broker }) => {
  const text = "\x1b[2J\x9b\r\u202e";
  const { id } = await broker.rpc.enqueue({ type: text, metadata: { k: text }, body: json('"\x9b"') });
  await broker.settle(nack((await broker.pull({ workerId: text }))[0], { error: text, permanent: true }));
  await until(async () => (await broker.fleet.listWorkers({})).workers).toHaveLength(1);
  for (const line of ["jobs", `jobs get ${id}`, "dlq groups", "worker list", "events --limit 3"]) {
    const output = await outputOf(broker, line);
    expect([line, output.includes("\\u001b[2J\\u009b"), /[^\P{Cc}\n]|\u202e/u.test(output)]).toEqual([
      line,
      true,
      false,
    ]);
  }
});

test("queues and defaults are set, shown and reset, and status flags a queue with no worker", async ({ broker }) => {
  await outputOf(broker, "config set --max-attempts 8");
  expect(await outputOf(broker, "config")).toMatch(/max-attempts +8 .*max-metadata-bytes +16,384/s);
  expect(await outputOf(broker, "queues set q --timeout 1h30m --delete-on-ack true")).toMatch(
    /max-attempts +8 +default.*timeout +1h30m +chosen/s,
  );
  expect((await jsonOf(broker, "queues set q --reset timeout")).settings).toMatchObject({
    timeout: "0s",
    deleteOnAck: true,
  });
  await broker.rpc.enqueue({ queue: "q" });
  expect(await outputOf(broker, "status")).toMatch(/^q +0 +1 +0 .* none!$/m);
  await outputOf(broker, "queues pause q");
  expect(await jsonOf(broker, "status")).toMatchObject({
    queues: [{ paused: true, counts: { ready: { value: "1" } } }],
    brokers: [{ role: "all" }],
  });
  await outputOf(broker, "queues resume q");
  expect(await outputOf(broker, "queues get q")).toMatch(/^Queue +q\nJobs +0 scheduled, 0 blocked, 1 ready/);
  expect(await jsonOf(broker, "queues purge q --yes")).toEqual({ count: 1 });
  await outputOf(broker, "queues delete q --yes");
  expect(await broker.cli(["queues", "get", "q"]).exited).toMatchObject({
    code: 4,
    stderr: 'leasewire: there is no queue "q"',
  });
  expect(await outputOf(broker, "config webhook-secret")).toMatch(/^whsec_.{44}$/);
});

test("dlq retry takes ids, and fails for one that names no dead job", async ({ broker }) => {
  await broker.rpc.enqueueBatch({ jobs: times(3, () => ({})) });
  const [first, second, running] = await broker.pull({ maxJobs: 3 });
  await broker.rpc.settle({ outcomes: [first, second].map((job) => nack(job, { permanent: true })) });
  expect((await jsonOf(broker, "dlq list --limit 1")).total.value).toBe("2");
  expect(await broker.cli(["dlq", "retry", first.id, running.id]).exited).toEqual({
    code: 4,
    stdout: "Redrove 1 job.",
    stderr: "leasewire: 1 of the ids named no dead job.",
  });
  expect(await outputOf(broker, "dlq purge --all --yes")).toBe("Deleted 1 job.");
  expect((await broker.job(first.id)).state).toBe(JobState.READY);
});

test("a command worker is listed, resized and stopped, and events follows it through a restart of the broker", async ({
  world,
  broker,
}) => {
  const events = broker.cli(["events", "--json", "--kind", "worker-connected", "--limit", "2"]);
  const worker = broker.cli(["worker", "start", "--id", "w", "--label", "a=b", "--", "true"]);
  expect(JSON.parse(await events.stdout.next()).workerId).toBe("w");
  await broker.stop();
  const next = await world.broker({ port: new URL(broker.url).port });
  await events.stderr.next((line) => line.includes("missed"));
  await next.stream();
  expect((await events.exited).code).toBe(0);

  await until(() => outputOf(next, "worker list")).toMatch(/^w +active +0\/1 +default .* a=b$/m);
  await outputOf(next, "worker resize w 4");
  await until(() => outputOf(next, "worker list")).toMatch(/^w +active +0\/4/m);
  expect(await outputOf(next, "worker stop w")).toBe("Told 1 worker to stop.");
  expect((await worker.exited).code).toBe(0);
});

test("the demo has jobs that succeed and die, and a schedule, and leaves nothing behind", async ({ world }) => {
  const temporary = world.folder();
  const demo = world.cli(["demo", "--port", "0"], {
    env: { TMPDIR: temporary, DATABASE_URL: world.databaseUrl, LEASEWIRE_SCHEMA: world.schema },
  });
  const broker = world.connect(/http:\S+\d/.exec(await demo.stdout.next())[0]);
  for (const state of [JobState.SUCCEEDED, JobState.DEAD]) {
    await until(async () => (await broker.jobs.listJobs({ filter: { state } })).jobs[0]).toMatchObject({
      type: expect.stringMatching(/^sample\./),
    });
  }
  expect((await broker.schedules.listSchedules({})).schedules).toHaveLength(1);
  expect((await demo.kill("SIGINT")).code).toBe(0);
  expect([
    readdirSync(temporary),
    await world.sql("SELECT FROM pg_namespace WHERE nspname = $1", [world.schema]),
  ]).toEqual([[], []]);
});

test("the help of every command has examples", async () => {
  const { createProgram } = await import("../../src/cli/program.ts");
  const leavesOf = (command) => (command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command]);
  const lacking = leavesOf(createProgram()).filter((command) => {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    return !/Examples:\n {2}leasewire /.test(help);
  });
  expect(lacking.map((command) => command.name())).toEqual([]);
});
