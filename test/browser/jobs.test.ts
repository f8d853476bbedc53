import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { JobState } from "../../src/gen/leasewire/v1/job_pb.ts";
import { ack, bytes, delay, json, ms, nack, times } from "../support/messages.ts";
import {
  agree,
  button,
  connectionIs,
  deadJob,
  fill,
  link,
  panel,
  recordCalls,
  row,
  see,
  test,
  visit,
} from "./browser.ts";

const count = async (broker, filter = {}) => Number((await broker.jobs.listJobs({ filter })).total.value);

test("a job is enqueued, fails and dies without a reload, and is redriven", async ({ broker, open }) => {
  const page = await open(broker.url);

  let loads = 0;
  page.on("load", () => loads++);

  await link(page, "Enqueue").click();
  const payload = '{"id": 9007199254740993, "2": 1.10, "1": []}';
  await fill(page, { Queue: "mail", Type: "send", Payload: "{oops", "Max attempts": "2", "Initial backoff": "soon" });
  await button(page, "Enqueue job").click();
  await see(page.getByRole("alert"), "Initial backoff must be a duration");
  await fill(page, { "Initial backoff": "1h" });
  await button(page, "Enqueue job").click();
  await see(page.getByRole("alert"), "Payload is not JSON");
  await fill(page, { Payload: payload });
  await button(page, "Enqueue job").click();

  await see(panel(page, "Why it waits"), /worker/);
  expect(await panel(page, "Payload").locator("pre").textContent()).toBe(
    '{\n  "id": 9007199254740993,\n  "2": 1.10,\n  "1": []\n}',
  );
  const [first] = await broker.pull({ queues: ["mail"] });
  expect([first.type, first.payload.value]).toEqual(["send", payload]);
  await broker.settle(nack(first, { error: "the first try failed" }));
  await see(panel(page, "Timeline"), "the first try failed");

  await button(page, "Run now").click();
  await broker.settle(nack((await broker.pull({ queues: ["mail"] }))[0], { error: "no mailbox 12345" }));
  await see(panel(page, "Timeline"), "Died");

  await link(page, "Dead letters").click();
  await button(row(page, "no mailbox #"), "Redrive").click();
  await agree(page, "Redrive 1 job?");
  await see(page, "There are no dead jobs.");
  expect((await broker.job(first.id)).state).toBe(JobState.READY);
  expect(loads).toBe(0);
});

test("a job shows its bytes, logs, relatives and trace, and can be duplicated", async ({ world, open }) => {
  const broker = await world.broker({ traceUrl: "https://traces.example/t/{trace_id}" });
  const [traceId, payload] = ["4bf92f3577b34da6a3ce929d0e0e4736", new Uint8Array([0, 255, 72, 105])];
  const metadata = { note: "two\nlines" };
  const traceContext = { traceparent: `00-${traceId}-00f067aa0ba902b7-01` };
  const { id } = await broker.rpc.enqueue({
    type: "parent",
    body: bytes(payload),
    traceContext,
    uniqueKey: "one",
    retry: { maxAttempts: 3, initialBackoff: ms(1500), multiplier: 3 },
    leaseDuration: ms(90_000),
    timeout: ms(120_000),
    metadata,
  });
  await broker.rpc.enqueue({ queue: "later", type: "child", dependsOn: [id] });
  const [job] = await broker.pull();
  const renewal = { leaseToken: job.leaseToken, progress: { fraction: 0.4, message: "half way" }, logLines: ["began"] };
  await broker.rpc.heartbeat({ renewals: [renewal] });

  const page = await open(`${broker.url}/jobs/${id}`);
  await see(panel(page, "Payload"), "00 ff 48 69");
  await see(panel(page, "Timeline"), "40% half way");
  await see(panel(page, "Log"), "began");
  expect(await link(page, traceId).getAttribute("href")).toBe(`https://traces.example/t/${traceId}`);
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download the payload").click()]);
  expect([...readFileSync(await download.path())]).toEqual([...payload]);

  await panel(page, "Children").getByRole("link", { name: "child" }).click();
  await see(panel(page, "Why it waits"), "running");
  await broker.settle(ack(job, "18446744073709551615"));
  await panel(page, "Parents").getByRole("link", { name: "parent" }).click();
  await see(panel(page, "Result"), "18446744073709551615");

  await link(page, "Duplicate").click();
  await button(page, "Enqueue job").click();
  const [copy] = await broker.pull();
  expect([copy.id === id, copy.type, [...copy.payload.value]]).toEqual([false, "parent", [...payload]]);
  expect(copy).toMatchObject({ metadata, maxAttempts: 3, leaseDuration: ms(90_000), timeout: ms(120_000) });
  expect((await broker.job(copy.id)).retry).toMatchObject({ initialBackoff: ms(1500), multiplier: 3 });
});

test("filters live in the address, and bulk actions state their count", async ({ broker, open }) => {
  const odd = "100%25 & more";
  const jobs = [...times(60, () => ({ type: "bulk" })), { type: odd, start: delay(60_000) }];
  await broker.rpc.enqueueBatch({ jobs });
  const page = await open(`${broker.url}/jobs`);
  await fill(page, { Type: odd });
  await page.keyboard.press("Enter");
  await see(page, /^1 found/);
  await page.reload();
  await see(page, /^1 found/);
  expect([new URL(page.url()).searchParams.get("type"), await page.getByLabel("Type").inputValue()]).toEqual([
    odd,
    odd,
  ]);

  await visit(page, "/jobs?state=nonsense");
  await see(page.getByRole("alert"), "The state must be one of");
  await page.getByRole("link", { name: "ready 60" }).click();
  await button(page, "Next").click();
  await expect.poll(() => row(page, "bulk").count()).toBe(10);
  await page.getByLabel("Select all on this page").check();
  await button(page, "Cancel").click();
  await agree(page, "Cancel 10 jobs?");
  await see(page, "Cancelled 10 jobs.");

  await page.getByRole("link", { name: "ready 50" }).waitFor();
  await visit(page, "/jobs?type=bulk");
  await button(page, "Delete all").click();
  await button(page.getByRole("dialog", { name: "Delete 60 jobs?" }), "Go back").click();
  expect([await count(broker), await count(broker, { state: JobState.CANCELLED })]).toEqual([61, 10]);
  await button(page, "Delete all").click();
  await agree(page, "Delete 60 jobs?");
  await see(page, "No jobs match.");
  expect(await count(broker)).toBe(1);
});

test("an action on selected jobs spares a job of the same id in another queue", async ({ world, broker, open }) => {
  const id = crypto.randomUUID();
  await broker.rpc.enqueue({ id, queue: "a", type: "picked" });
  await broker.rpc.enqueue({ id, queue: "b", type: "spared" });
  await broker.rpc.enqueue({ queue: "b", type: "picked" });
  const page = await open(`${broker.url}/jobs`);
  for (const index of [0, 1]) await row(page, "picked").nth(index).getByRole("checkbox").check();
  await button(page, "Delete").click();
  expect(await page.getByRole("dialog").getByRole("heading").textContent()).toBe("Delete 2 jobs?");
  await agree(page, "Delete 2 jobs?");
  await see(page, "Deleted 2 jobs.");
  expect(await world.sql("SELECT name, id FROM job")).toEqual([{ name: "b", id }]);
});

test("the list stands still while rows are selected, by keyboard", async ({ broker, open }) => {
  await broker.rpc.enqueue({ type: "first" });
  const page = await open(broker.url, { prepare: (context) => context.clock.install() });
  await connectionIs(page, "Live");
  for (const key of "gj") await page.keyboard.press(key);
  await row(page, "first").waitFor();
  for (const key of "jx") await page.keyboard.press(key);
  await see(page, "1 selected");

  const calls = recordCalls(page);
  await broker.rpc.enqueue({ type: "second" });
  await page.clock.runFor(15_000);
  expect([calls.includes("ListJobs"), await row(page, "second").count()]).toEqual([false, 0]);
  await page.keyboard.press("x");
  await row(page, "second").waitFor();
});

test("countdowns go by the broker's clock", async ({ broker, open }) => {
  await broker.rpc.enqueue({ type: "later", start: delay(600_000) });
  const prepare = (context) => context.clock.install({ time: Date.now() + 5 * 3_600_000 });
  const page = await open(`${broker.url}/jobs?state=scheduled`, { prepare });
  await see(row(page, "later"), /^in (10m|9m \d+s)/);
});

test("a batch of 10,000 that loses an answer is sent again, and stores each job once", async ({ broker, open }) => {
  const page = await open(`${broker.url}/enqueue?mode=batch&queue=many`, { failures: /EnqueueBatch/ });
  await fill(page, { Payloads: '[9007199254740993, {"a": "],"}]', "Copies of each": "5001" });
  await button(page, "Enqueue batch").click();
  await see(page.getByRole("alert"), "would make 10,002 jobs");

  await fill(page, { Queue: "no spaces", "Copies of each": "2" });
  await button(page, "Enqueue batch").click();
  await see(page, "Enqueued 0 of 4 jobs, and 4 refused.");
  await see(page, 'First at job 1: queue "no spaces" must consist of');

  let parts = 0;
  await page.route(
    "**/EnqueueBatch",
    async (route) => {
      await route.fetch();
      await route.abort();
      parts++;
    },
    { times: 1 },
  );
  await fill(page, { Queue: "many", "Copies of each": "5000" });
  await button(page, "Enqueue batch").click();
  await see(page.getByRole("alert"), "Send the batch again");
  expect([parts, await count(broker)]).toEqual([1, 500]);

  await button(page, "Enqueue batch").click();
  await see(page, "Enqueued 10,000 of 10,000 jobs.");
  expect(await page.getByRole("progressbar").getAttribute("value")).toBe("10000");
  expect((await broker.jobs.deleteJobs({ selection: { filter: {} }, dryRun: true })).count).toBe(10_000n);
  const leased = await broker.pull({ queues: ["many"], maxJobs: 2 });
  expect(leased.map(({ payload }) => payload.value)).toEqual(["9007199254740993", '{"a": "],"}']);
});

test("a batch's file reads the same however it was saved, and a legacy code page is refused", async ({
  broker,
  open,
}) => {
  const page = await open(`${broker.url}/enqueue?mode=batch`);
  const choose = (buffer) =>
    page.getByLabel("Or read them from a file").setInputFiles({ name: "jobs.jsonl", mimeType: "text/plain", buffer });
  await choose(Buffer.from('"é"', "latin1"));
  await see(page, "neither UTF-8 nor UTF-16");
  for (const encoding of ["utf8", "utf16le"]) {
    await choose(Buffer.from(`\ufeff"é"\r\n\r\n"${encoding}"\r\n`, encoding));
    await expect.poll(() => page.getByLabel("Payloads").inputValue()).toContain(encoding);
    await button(page, "Enqueue batch").click();
    const leased = await broker.pull({ maxJobs: 5 });
    expect(leased.map(({ payload }) => payload.value)).toEqual(['"é"', `"${encoding}"`]);
  }
});

test("markup in a payload, an error, a type or a worker's name shows as text", async ({ broker, open }) => {
  const markup = (where) => `<img src=x id=injected onerror=alert(1)><b>${where}</b>`;
  const request = {
    type: markup("type"),
    body: json(JSON.stringify(markup("payload"))),
    metadata: { note: markup("note") },
  };
  const id = await deadJob(broker, markup("error"), request, markup("worker"));
  const page = await open(broker.url);
  for (const [path, places] of [
    ["/", ["error"]],
    ["/jobs", ["type", "error"]],
    [`/jobs/${id}`, ["type", "payload", "error", "worker", "note"]],
    ["/dead-letters", ["error"]],
    ["/workers", ["worker"]],
  ]) {
    await visit(page, path);
    for (const place of places) await see(page, markup(place));
    expect(await page.locator("#injected").count()).toBe(0);
  }
});
