import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { ack, bytes, delay, json, ms, times } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

const enqueue = async (world, args, values) => (await world.sql(`SELECT enqueue(${args}) AS id`, values))[0].id;

test("a rollback leaves no job, and a commit wakes a worker at once, with the jobs in order", async ({ world }) => {
  const broker = await world.broker({ pollInterval: "1m" });
  const stream = await broker.stream({ capacity: 100 });
  await broker.pull({ wait: ms(0) });
  const app = await world.connection();
  await app.query("BEGIN; SELECT enqueue(); SELECT enqueue('never', idempotency_key => 'k'); ROLLBACK; BEGIN");
  const { rows } = await app.query("SELECT enqueue(payload => to_json(n)) AS id FROM generate_series(1, 50) n");
  expect(
    await world.sql(
      "SELECT FROM job UNION ALL SELECT FROM queue WHERE name = 'never' UNION ALL SELECT FROM leasewire_key",
    ),
  ).toEqual([]);
  await app.query("COMMIT");
  expect((await stream.jobs.take(50)).map(({ id }) => id)).toEqual(rows.map(({ id }) => id));
  expect(rows[0].id).toMatch(/^.{14}7.{4}[89ab]/);
});

test("it stores the same row as the RPC", async ({ world, broker }) => {
  await broker.queues.updateQueue({ queue: "q", settings: { retry: { maxAttempts: 7 }, retention: ms(5000) } });
  const [text, blob, webhookUrl] = [
    '{"n": 9007199254740993,  "a": "\\u0000"}',
    new Uint8Array(times(100, (n) => n)),
    "https://receiver.invalid/hook",
  ];
  const retry = { maxAttempts: 2, initialBackoff: ms(1500), maxBackoff: ms(60_000), multiplier: 1.5 };
  for (const [request, args, values] of [
    [{}, "'q'"],
    [{ body: bytes(blob), start: delay(3_600_000) }, "'q', payload_bytes => $1, delay => '1 hour'", [blob]],
    [
      {
        body: json(text),
        type: "t",
        metadata: { k: "v" },
        priority: -3,
        retry,
        leaseDuration: ms(2000),
        timeout: ms(0),
        webhookUrl,
      },
      `'q', $1, 't', metadata => '{"k": "v"}', priority => -3, max_attempts => 2, initial_backoff => '1.5 s', max_backoff => '1 min',
        multiplier => 1.5, lease_duration => '2 s', timeout => '0', webhook_url => $2`,
      [text, webhookUrl],
    ],
  ]) {
    const ids = [(await broker.rpc.enqueue({ queue: "q", ...request })).id, await enqueue(world, args, values)];
    const [viaRpc, viaSql] = await world.sql(
      "SELECT to_jsonb(j) - '{id,created_on,start_after}'::text[] AS row, start_after - created_on AS wait FROM job j WHERE id = ANY($1)",
      [ids],
    );
    expect(viaSql).toEqual(viaRpc);
  }
  await until(async () => (await broker.queues.getQueue({ queue: "q" })).queue.activity.enqueued).toBe(6n);
});

test("it shares ids and keys with the RPC", async ({ world, broker }) => {
  const id = randomUUID();
  for (let n = 0; n < 2; n++) expect(await enqueue(world, "'ids', id => $1", [id])).toBe(id);
  const first = await enqueue(world, "idempotency_key => 'i', unique_key => 'u'");
  expect([(await broker.rpc.enqueue({ idempotencyKey: "i" })).id, await enqueue(world, "unique_key => 'u'")]).toEqual([
    first,
    first,
  ]);
  await broker.settle(ack((await broker.pull())[0]));
  const second = await enqueue(world, "unique_key => 'u'");
  expect([await enqueue(world, "idempotency_key => 'i'"), (await broker.rpc.enqueue({ uniqueKey: "u" })).id]).toEqual([
    first,
    second,
  ]);
  const raced = await Promise.all(
    times(20, (n) =>
      n % 2
        ? enqueue(world, "idempotency_key => 'r'")
        : broker.rpc.enqueue({ idempotencyKey: "r" }).then((job) => job.id),
    ),
  );
  expect([new Set(raced).size, (await world.sql("SELECT FROM job")).length]).toEqual([1, 4]);
});

test("a key in an open transaction holds up only the enqueues of that key", async ({ world, broker }) => {
  await broker.rpc.enqueue({});
  const app = await world.connection();
  await app.query("BEGIN");
  const [{ id }] = (await app.query("SELECT enqueue(idempotency_key => 'held') AS id")).rows;
  const [, repeat, ...others] = ["first", "held", "a", "b", "c"].map((idempotencyKey) =>
    broker.rpc.enqueue({ idempotencyKey }),
  );
  expect((await Promise.all(others)).map(({ duplicate }) => duplicate)).toEqual([false, false, false]);
  await app.query("COMMIT");
  expect(await repeat).toMatchObject({ id, duplicate: true });
});

test("bad arguments raise an error that names them", async ({ world }) => {
  await world.store();
  for (const [args, message] of [
    ["'a''b'", /^queue must be/],
    ["E'a\\n'", /^queue must be/],
    ["'__webhooks'", /^queue must be/],
    ["NULL", /^queue must be/],
    ["payload => '1', payload_bytes => 'x'", /not both/],
    ["payload => to_json(repeat('x', 1048575))", /^the payload is 1048577 bytes/],
    [`metadata => '{"n": 1}'`, /^metadata must be/],
    [`metadata => '{"n": ["a"]}'`, /^metadata must be/],
    ["metadata => '[]'", /^metadata must be/],
    ["max_attempts => 0", /^max_attempts/],
    ["multiplier => 'NaN'", /^multiplier/],
    ["lease_duration => '10 ms'", /^lease_duration/],
    ["delay => '-1 s'", /negative/],
    ["run_at => 'infinity'", /year 2200/],
    ["webhook_url => 'ftp://x'", /^webhook_url/],
  ]) {
    expect(await failureOf(enqueue(world, args))).toMatchObject({
      code: "22023",
      message: expect.stringMatching(message),
    });
  }
});

test("the manual's grant and example work after migrate alone, and give the application nothing else", async ({
  world,
}) => {
  const migration = await world.cli(["migrate", "--database-url", world.databaseUrl, "--schema", world.schema]).exited;
  expect(migration).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^The schema is up to date in Postgres at/),
  });
  const role = `app_${world.schema}`;
  const [example, grant] = [...readFileSync("docs/sql.md", "utf8").matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) =>
    sql.replaceAll("leasewire", world.schema).replaceAll("TO app", `TO ${role}`),
  );
  await world.sql(`CREATE ROLE ${role}; GRANT USAGE ON SCHEMA ${world.schema} TO ${role}`);
  world.defer(() => world.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
  const app = await world.connection();
  await app.query(`SET ROLE ${role}; SET search_path = public; CREATE TEMP TABLE orders (id int)`);
  expect((await failureOf(app.query(`SELECT ${world.schema}.enqueue()`))).message).toMatch(/^permission denied/);
  await world.sql(grant);
  await app.query(example);
  expect((await failureOf(app.query(`SELECT FROM ${world.schema}.job`))).message).toMatch(/^permission denied/);
  expect((await (await world.broker()).jobs.listJobs({})).jobs).toMatchObject([
    { queue: "mail", state: JobState.READY },
  ]);
});
