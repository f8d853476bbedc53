import { globSync } from "node:fs";
import { basename } from "node:path";
import { expect } from "vitest";
import { migrations } from "../../src/store/gen/migrations.ts";
import { times } from "../support/messages.ts";
import { failureOf, test } from "../support/world.ts";

test("five brokers started at once on an empty database all come up", async ({ world }) => {
  const brokers = await Promise.all(times(5, () => world.brokerProcess()));
  await Promise.all(brokers.map((broker) => broker.rpc.enqueue({ queue: "new" })));
  expect(await brokers[0].pull({ queues: ["new"], maxJobs: 9 })).toHaveLength(5);
  expect(await world.sql("SELECT FROM leasewire_migration")).toHaveLength(migrations.length);
});

test.for([
  ["Leasewire", "INSERT INTO leasewire_migration VALUES (999)"],
  ["pg-boss", "UPDATE version SET version = 999"],
])("a schema of a newer %s is refused by name", async ([owner, change], { world }) => {
  await world.store();
  await world.sql(change);
  expect((await failureOf(world.broker())).message).toMatch(`schema "${world.schema}" is at ${owner} version 999`);
});

test("a schema that plain pg-boss made, with an older version, is taken over with its jobs", async ({ world }) => {
  const { getRollbackPlans } = await import("pg-boss");
  const boss = await world.boss();
  await boss.createQueue("old");
  const id = await boss.send("old", { n: 1 });
  const version = await boss.schemaVersion();
  await boss.stop({ graceful: false });
  await world.sql(getRollbackPlans(world.schema, version));
  expect(await (await world.broker()).pull({ queues: ["old"] })).toMatchObject([{ id }]);
});

test("the routine of every SQL file is installed", async ({ world }) => {
  await world.store();
  const names = globSync("src/store/*/*.sql", { exclude: ["**/migrations/*", "**/pieces.sql"] }).map((file) =>
    basename(file, ".sql").replaceAll("-", "_"),
  );
  const installed = await world.sql(
    `SELECT name FROM pg_proc, substring(proname FROM '^leasewire_(.+)_[0-9a-f]{8}$') name
     WHERE pronamespace = current_schema()::regnamespace AND name IS NOT NULL`,
  );
  expect(installed.map(({ name }) => name).sort()).toEqual(names.sort());
});
