import { expect } from "vitest";
import { ms, times } from "../support/messages.ts";
import { requireCommand } from "../support/toolchain.ts";
import { agree, button, fill, link, panel, row, see, test, visit } from "./browser.ts";

test("the commands of an empty overview run a first job", async ({ world, broker, open, task, skip }) => {
  requireCommand({ task, skip }, "curl");
  const page = await open(broker.url);
  await see(page, "No jobs yet");
  const [enqueue, work] = await panel(page, "No jobs yet").locator("pre").allTextContents();
  const { stdout } = await world.spawn("sh", ["-c", enqueue]).exited;
  world.cli(work.split(" ").slice(1));
  expect(JSON.parse((await broker.finished(JSON.parse(stdout).id)).result.value)).toEqual({ name: "Ada" });
  await panel(page, "No jobs yet").waitFor({ state: "detached" });
});

test("a queue is flagged, paused, limited, purged and deleted", async ({ broker, open }) => {
  const queue = "team/mail.v2";
  const read = async () => (await broker.queues.getQueue({ queue })).queue;
  await broker.queues.updateQueue({ queue, settings: { timeout: ms(5000), groupOverrides: { old: 1 } } });
  await broker.rpc.enqueueBatch({ jobs: times(3, () => ({ queue })) });
  const page = await open(`${broker.url}/queues`, { failures: /400.*UpdateQueue|404.*GetQueue/ });
  await see(row(page, queue), "no workers");
  await button(page, `Pause ${queue}`).click();
  await see(row(page, queue), "paused");
  expect((await read()).paused).toBe(true);

  await link(row(page, queue), queue).click();
  await page.reload();
  await button(page, `Resume ${queue}`).click();
  await button(page, `Pause ${queue}`).waitFor();
  await fill(page, {
    "Concurrency limit": "4",
    "Rate limit": "100/m",
    "Group overrides": "a=b=7",
    Timeout: "",
    "Lease duration": "1ms",
  });
  await page.getByLabel("Fair").selectOption("yes");
  await broker.queues.updateQueue({ queue, settings: { retry: { maxAttempts: 9 } } });
  await button(page, "Save settings").click();
  await see(page.getByRole("alert"), /lease_duration/);
  expect(await page.getByLabel("Lease duration").getAttribute("aria-invalid")).toBe("true");
  await fill(page, { "Lease duration": "" });
  await button(page, "Save settings").click();
  await see(page, "Saved the settings.");
  const { paused, ownSettings } = await read();
  expect([paused, ownSettings.timeout, ownSettings.groupOverrides]).toEqual([false, undefined, { "a=b": 7 }]);
  expect(ownSettings).toMatchObject({
    concurrencyLimit: 4,
    rateLimit: { starts: 100, interval: { seconds: 60n } },
    fair: true,
    retry: { maxAttempts: 9 },
  });

  await button(page, "Purge").click();
  await agree(page, `Delete 3 waiting jobs from ${queue}?`);
  await see(page, "Deleted 3 jobs.");
  await button(page, "Delete").click();
  await agree(page, `Delete ${queue} and its 0 jobs?`);
  await see(page, "There are no queues yet.");
});

test("a worker shows its job, and is resized, drained and stopped", async ({ broker, open }) => {
  const stream = await broker.stream({ workerId: "w1", capacity: 2 });
  const { id } = await broker.rpc.enqueue({});
  const page = await open(`${broker.url}/workers`);
  await link(row(page, "w1"), id.slice(-8)).waitFor();
  await see(panel(page, "Brokers"), broker.url);

  await button(page, "Resize w1").click();
  await fill(page.getByRole("dialog"), { Slots: "5" });
  await page.keyboard.press("Enter");
  expect((await stream.next("resize")).capacity).toBe(5);
  await button(page, "Drain w1").click();
  expect((await stream.next("resize")).capacity).toBe(0);
  await button(page, "Stop w1").click();
  await agree(page, "Stop the worker w1?");
  await stream.next("drain");
});

test("a schedule is previewed, created, edited and run", async ({ broker, open }) => {
  const page = await open(`${broker.url}/schedules`, { failures: /400.*PreviewSchedule|404.*GetSchedule/ });
  await link(page, "New schedule").click();
  await fill(page, { Name: "nightly", Cron: "61 * * * *" });
  await panel(page, "Next runs").getByRole("alert").waitFor();
  const payload = '{"n": 9007199254740993}';
  await fill(page, { Cron: "30 4 1 1 *", "Time zone": "Asia/Tokyo", Payload: payload, "Max attempts": "2" });
  await see(panel(page, "Next runs"), /1 January \d+ at 04:30:00/);
  await button(page, "Save schedule").click();

  await link(page, "nightly").click();
  await fill(page, { Cron: "@yearly" });
  await button(page, "Save schedule").click();
  await row(page, "@yearly").waitFor();
  await button(page, "Run now: nightly").click();
  expect((await broker.pull())[0]).toMatchObject({ payload: { value: payload }, maxAttempts: 2 });

  await broker.post("ScheduleService/SetSchedule", { name: "by-curl", cron: "@yearly", job: { payload: { a: 1 } } });
  await visit(page, "/schedule?name=by-curl");
  await see(page.getByRole("heading"), "by-curl");
  expect(await page.getByLabel("Payload").inputValue()).toBe('{"a":1}');

  await visit(page, "/schedule");
  await fill(page, { Name: "nightly", Cron: "@daily" });
  await button(page, "Save schedule").click();
  await see(page.getByRole("alert"), "Name is taken");
  expect((await broker.schedules.getSchedule({ name: "nightly" })).schedule).toMatchObject({
    cron: "@yearly",
    timeZone: "Asia/Tokyo",
  });
});
