import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { test } from "../support/flow.ts";

const succeeding =
  (broker) =>
  async (...args) => {
    const { code, stdout, stderr } = await broker.cli(args).exited;
    expect([code, stderr]).toEqual([0, ""]);
    return stdout;
  };

test("limits are set, shown and reset", async ({ broker }) => {
  const cli = succeeding(broker);
  const flags =
    "--concurrency-limit 8 --rate-limit 5/10m --group-concurrency-limit 2 --group-override a=b=7 --group-override c=0 --fair true --hold-key-on-failure true";
  const shown = (await cli("queues", "set", "mail", ...flags.split(" "))).replace(/ +/g, " ");
  for (const row of [
    "concurrency-limit 8",
    "rate-limit 5/10m",
    "group-concurrency-limit 2",
    "group-overrides c=0, a=b=7",
    "fair true",
    "hold-key-on-failure true",
  ]) {
    expect(shown).toContain(`\n${row} chosen`);
  }
  const reset = await cli(
    "queues",
    "set",
    "mail",
    "--rate-limit",
    "100/s",
    "--reset",
    "group-overrides.c",
    "--reset",
    "concurrency-limit",
    "--json",
  );
  expect(JSON.parse(reset).settings).toMatchObject({ rateLimit: { starts: 100, interval: "1s" }, concurrencyLimit: 0 });
  expect(JSON.parse(reset).settings.groupOverrides).toEqual({ "a=b": 7 });

  for (const [args, message] of [
    [["queues", "set", "mail", "--rate-limit", "100"], "a rate such as 100/s"],
    [["queues", "set", "mail", "--group-override", "acme"], "like acme=10"],
    [["enqueue", "mail", "--ordering-key", ""], "may not be empty"],
    [["enqueue", "mail", "--group-from", "tenant"], "need a --file"],
  ]) {
    expect(await broker.cli(args).exited).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  }
});

test("a child says why it waits, and a command worker learns its group, key and parents", async ({ broker }) => {
  const cli = succeeding(broker);
  const parent = await cli("enqueue", "steps");
  const child = await cli("enqueue", "steps", "--depends-on", parent, "--group", "acme", "--ordering-key", "k");
  expect(await cli("jobs", "get", child)).toMatch(
    new RegExp(`Why:? +it waits for its parent ${parent}, which is ready; no connected worker`),
  );
  expect(await cli("jobs", "parents", child)).toContain(parent);
  expect(await cli("jobs", "children", parent)).toContain(child);
  expect(await cli("jobs", "children", child)).toBe("It has no children.");
  expect(JSON.parse(await cli("jobs", "--group", "acme", "--ordering-key", "k", "--json")).jobs).toMatchObject([
    { id: child },
  ]);

  broker.cli([
    "worker",
    "start",
    "--queue",
    "steps",
    "--",
    "sh",
    "-c",
    'printf "%s|" "$LEASEWIRE_JOB_GROUP" "$LEASEWIRE_JOB_ORDERING_KEY" "$LEASEWIRE_JOB_PARENTS"',
  ]);
  expect((await broker.finished(child)).result.value).toBe(`"acme|k|${parent}|"`);
  expect((await broker.job(parent)).result.value).toBe('"|||"');
});

test("the records of a file give their own groups and keys", async ({ world, broker }) => {
  const file = join(world.folder(), "orders.jsonl");
  const good = '{"tenant": "a", "account": 9007199254740993}\n{"tenant": null, "account": "x"}\n';
  const args = ["enqueue", "orders", "--file", file, "--group-from", "tenant", "--ordering-key-from", "account"];
  writeFileSync(file, `${good}{"tenant": "a"}\n{"tenant": [], "account": 1}\n{"tenant": "\\u0000", "account": 1}\n7\n`);
  const { code, stderr } = await broker.cli(args).exited;
  expect(code).toBe(2);
  for (const problem of [
    '3: it has no field "account"',
    '4: its field "tenant" is neither',
    '5: its field "tenant" contains a NUL',
    "6: it has no field",
  ]) {
    expect(stderr).toContain(`line ${problem}`);
  }
  writeFileSync(file, good);
  await succeeding(broker)(...args);
  expect(await broker.takeNow(5, ["orders"])).toMatchObject([
    { group: "a", orderingKey: "9007199254740993" },
    { group: "", orderingKey: "x" },
  ]);
});
