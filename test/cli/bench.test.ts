import { expect } from "vitest";
import { freePort } from "../../src/store/embedded/postmaster.ts";
import { test, until } from "../support/world.ts";

test.for([
  [["--jobs", "300", "--delete-on-ack"], 300],
  [["steady", "--rate", "200", "--duration", "1s"], 200],
  [["spike", "--rate", "100", "--duration", "1s"], 190],
])("bench %j runs its jobs, and leaves nothing behind", async ([args, jobs], { world, broker }) => {
  const { code, stdout } = await world.cli(["bench", ...args, "--json", "--url", broker.url]).exited;
  const result = JSON.parse(stdout);
  expect([code, result]).toMatchObject([0, { jobs, enqueued: jobs, handled: jobs }]);
  expect(result.deliveryMs.p50).toBeGreaterThan(0);
  expect(result.deliveryMs.max).toBeLessThan(result.seconds * 1010);
  expect(world.logs.all.filter(({ msg }) => msg === "job succeeded")).toHaveLength(jobs);
  expect(await world.sql("SELECT FROM queue WHERE name LIKE 'bench%'")).toEqual([]);
});

test("an interrupted bench reports what it has, and deletes its queue", async ({ world, broker }) => {
  const bench = world.cli(["bench", "steady", "--duration", "1h", "--url", broker.url]);
  await until(() => world.sql("SELECT FROM job WHERE state = 'completed'")).not.toHaveLength(0);
  expect(await bench.kill("SIGINT")).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/of 3,600,000 jobs.*Handler started/s),
  });
  expect(await world.sql("SELECT FROM queue WHERE name LIKE 'bench%'")).toEqual([]);
});

test("with no broker, a command says so in one line", async ({ world }) => {
  const url = `http://127.0.0.1:${await freePort()}`;
  expect(await world.cli(["bench", "--url", url]).exited).toMatchObject({
    code: 3,
    stderr: `leasewire: no broker answers at ${url}. Start one with "leasewire serve", or name another with --url.`,
  });
});
