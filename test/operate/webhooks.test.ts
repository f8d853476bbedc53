import { Webhook } from "standardwebhooks";
import { expect } from "vitest";
import { parseAddressRanges } from "../../src/base/address-ranges.ts";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { refusalOf, refusalOfUrl } from "../../src/model/webhook-address.ts";
import { ack, ms, nack } from "../support/messages.ts";
import { failureOf, test, until } from "../support/world.ts";

const queue = "__webhooks";
const allowed = { webhookAllow: "127.0.0.1" };
const callsIn = async (broker, state) => (await broker.jobs.listJobs({ filter: { queues: [queue], state } })).jobs;

async function finishJob(broker, webhookUrl) {
  await broker.rpc.enqueue({ webhookUrl });
  await broker.settle(ack((await broker.pull())[0]));
}

// These two tests call pure functions. Nothing connects to these addresses.
test("only public unicast addresses pass by themselves", () => {
  const refused =
    `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.255.0.9 169.254.0.9 172.16.0.1 172.31.255.255 192.168.1.1
    192.0.0.8 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 fe80::1 fc00::1 fd12::1 ff02::1 fec0::1
    ::ffff:127.0.0.1 ::ffff:a00:1 ::127.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001::1`.split(/\s+/);
  expect(refused.filter((address) => !refusalOf(address, []))).toEqual([]);
  expect(
    ["172.32.0.1", "100.128.0.1", "11.0.0.1", "::ffff:11.0.0.1", "2a00::1"].filter((address) => refusalOf(address, [])),
  ).toEqual([]);
  const urls = [
    "http://0x7f.1/",
    "http://2130706433/",
    "http://[::1]/",
    "http://a@10.0.0.1/",
    "file:///etc/hosts",
    "example.com",
  ];
  expect(urls.filter((url) => !refusalOfUrl(url, []))).toEqual([]);
});

test("the setting lets in what it lists, and no more", () => {
  const ranges = parseAddressRanges("10.1.0.0/16, ::1");
  expect(
    ["10.1.2.3", "::ffff:10.1.2.3", "::1", "10.2.0.1", "127.0.0.1"].map((address) => !refusalOf(address, ranges)),
  ).toEqual([true, true, true, false, false]);
  for (const text of ["", "localhost", "10.0.0.0/33", "10.0.0.1,"]) expect(parseAddressRanges(text)).toBeUndefined();
});

test("each way of finishing makes one call that a Standard Webhooks library verifies", async ({ world }) => {
  const [broker, { url, requests }] = await Promise.all([
    world.broker({ ...allowed, pollInterval: "1m" }),
    world.endpoint(),
  ]);
  const verifier = new Webhook((await broker.config.getWebhookSecret({})).secret);
  await broker.queues.updateQueue({ queue: "deleting", settings: { deleteOnAck: true } });
  const ends = [
    [
      "default",
      (job) => broker.settle(ack(job, '{"n": 9007199254740993}')),
      { state: "succeeded", attempt: 2 },
      '"result":{"n": 9007199254740993}',
    ],
    ["deleting", (job) => broker.settle(ack(job, new Uint8Array([255]))), { state: "succeeded", result_bytes: "/w==" }],
    ["default", (job) => broker.settle(nack(job, { error: "no" })), { state: "dead", error: "no" }],
    ["default", () => {}, { state: "dead", error: expect.stringContaining("did not renew") }],
    ["default", ({ id }) => broker.jobs.cancelJobs({ selection: { ids: [id] } }), { state: "cancelled" }],
  ];
  for (const [name, finish, data, text = ""] of ends) {
    const fields = { queue: name, type: "t", metadata: { k: "v" } };
    const { id } = await broker.rpc.enqueue({
      ...fields,
      webhookUrl: `${url}/hook?a=b`,
      retry: { maxAttempts: 2 },
      leaseDuration: ms(1000),
    });
    await broker.settle(nack((await broker.pull({ queues: [name] }))[0], { retryAfter: ms(0) }));
    await finish((await broker.pull({ queues: [name] }))[0]);
    const { path, headers, body, answer } = await requests.next();
    answer(204);
    expect(verifier.verify(body, headers)).toMatchObject({
      type: `job.${data.state}`,
      data: { id, ...fields, ...data },
    });
    expect([path, body.includes(text)]).toEqual(["/hook?a=b", true]);
  }
  await until(() => callsIn(broker, JobState.SUCCEEDED)).toHaveLength(5);
  expect([(await callsIn(broker)).length, (await broker.jobs.listJobs({})).jobs.length]).toEqual([5, 4]);
});

test("the call is a job, written by the outcome's own transaction, for a background broker to make", async ({
  world,
}) => {
  const secret = `whsec_${Buffer.alloc(32, 7).toString("base64")}`;
  const [broker, { url, requests }] = await Promise.all([world.broker({ ...allowed, role: "api" }), world.endpoint()]);
  await finishJob(broker, url);
  const rows = await world.sql("SELECT state, xmin::text FROM job ORDER BY state");
  expect(rows).toEqual([
    { state: "created", xmin: rows[0].xmin },
    { state: "completed", xmin: rows[0].xmin },
  ]);
  expect((await failureOf(broker.pull({ queues: [queue] }))).rawMessage).toMatch(/reserved/);

  await world.broker({ ...allowed, role: "background", webhookSecret: secret });
  const { headers, body, answer } = await requests.next();
  answer(200);
  expect(new Webhook(secret).verify(body, headers).type).toBe("job.succeeded");
});

test("a call is retried under one id after an error, a redirect and a timeout, and ends at 410", async ({ world }) => {
  const [broker, { url, requests }] = await Promise.all([
    world.broker({ ...allowed, webhookTimeout: "300ms" }),
    world.endpoint(),
  ]);
  await broker.queues.updateQueue({ queue, settings: { retry: { initialBackoff: ms(0) } } });
  await finishJob(broker, url);
  for (const answer of [[500], [307, { location: `${url}/elsewhere` }], undefined, [410]]) {
    const request = await requests.next();
    if (answer) request.answer(...answer);
  }
  const call = await broker.finished(requests.all[0].headers["webhook-id"]);
  expect(call.failedAttempts.map(({ error }) => error.replace("the receiver answered ", ""))).toEqual([
    "500",
    "307",
    "no answer within 300ms",
    "410",
  ]);
  expect(new Set(requests.all.map(({ path, headers }) => path + headers["webhook-id"]))).toEqual(
    new Set([`/${call.id}`]),
  );

  await broker.jobs.retryJobs({ selection: { ids: [call.id] } });
  (await requests.next()).answer(200);
  expect((await broker.finished(call.id)).state).toBe(JobState.SUCCEEDED);
});

test("without the setting, loopback is refused: at the enqueue if the URL shows it, and else at the connection", async ({
  world,
  broker,
}) => {
  const { url, requests } = await world.endpoint();
  expect((await failureOf(broker.rpc.enqueue({ webhookUrl: url }))).rawMessage).toMatch(
    /^webhook_url is refused: 127.0.0.1 is not a public/,
  );
  await finishJob(broker, url.replace("127.0.0.1", "localhost"));
  await world.sql("SELECT enqueue(webhook_url => $1)", [url]);
  await broker.settle(ack((await broker.pull())[0]));
  const refused = { attempt: 1, lastError: expect.stringContaining("--webhook-allow does not list it") };
  await until(() => callsIn(broker, JobState.DEAD)).toMatchObject([refused, refused]);
  expect(requests.all).toEqual([]);
});
