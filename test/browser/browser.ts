// Each test gets `open`, which gives a page in a fresh profile of the one Chromium that all the tests share.
// Whatever a page logs as an error fails its test, and so does every breach of the content security policy.
import { expect } from "vitest";
import { nack } from "../support/messages.ts";
import { requireCommand } from "../support/toolchain.ts";
import { test as baseTest } from "../support/world.ts";
import { launchChromium } from "./chromium.ts";

export const test = baseTest.extend({
  chromium: [
    // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      let launched;
      await use(() => (launched ??= launchChromium()));
      await (await launched)?.close();
    },
    { scope: "worker" },
  ],
  // It depends on the world, so that its pages close before their brokers stop.
  open: async ({ chromium, world: _, task, skip }, use) => {
    requireCommand({ task, skip }, "chromium");
    const [contexts, problems] = [[], []];
    /** `failures` matches the requests that the test makes fail, which Chromium logs as errors. */
    await use(async (url, { failures = /^$/, prepare, ...options } = {}) => {
      const context = await (await chromium()).newContext({ viewport: { width: 1400, height: 900 }, ...options });
      contexts.push(context);
      context.setDefaultTimeout(20_000);
      context.on("weberror", (error) => problems.push(error.error().message));
      context.on("console", (message) => {
        const text = `${message.text()} ${message.location().url}`;
        const isExpected = text.startsWith("Failed to load resource") && failures.test(text);
        if (message.type() === "error" && !isExpected) problems.push(text);
      });
      await context.addInitScript(() => {
        addEventListener("securitypolicyviolation", (event) => console.error(`breach of ${event.violatedDirective}`));
      });
      await prepare?.(context);
      const page = await context.newPage();
      await page.goto(url);
      return page;
    });
    await Promise.all(contexts.map((context) => context.close()));
    expect(problems).toEqual([]);
  },
});

export const button = (within, name) => within.getByRole("button", { name, exact: true });
export const link = (within, name) => within.getByRole("link", { name, exact: true });
export const panel = (page, name) => page.getByRole("region", { name, exact: true });
export const row = (page, text) => page.getByRole("row").filter({ hasText: text });

/** Waits until the text is there. */
export const see = (within, text) => within.getByText(text).first().waitFor();

export const connectionIs = (page, word) => see(page.getByRole("status", { name: "Connection" }), word);

/** Fills in fields by their labels. */
export async function fill(within, values) {
  for (const [label, value] of Object.entries(values)) await within.getByLabel(label, { exact: true }).fill(value);
}

/** Agrees to the question, which must be this one. */
export async function agree(page, question) {
  await page.getByRole("dialog", { name: question, exact: true }).locator(".primary").click();
}

export async function logIn(page, username, password) {
  await fill(page, { Username: username, Password: password });
  await button(page, "Log in").click();
}

/** Goes to another screen in the same document, as a link does. */
export async function visit(page, path) {
  await page.evaluate((to) => history.pushState(null, "", to), path);
}

/** The names of the RPCs that a page or a profile calls from now on. */
export function recordCalls(source) {
  const calls = [];
  source.on("request", (request) => request.method() === "POST" && calls.push(request.url().split("/").at(-1)));
  return calls;
}

/** Stores a job that has died of this error, and returns its id. */
export async function deadJob(broker, error, request = {}, workerId = "puller") {
  const { id } = await broker.rpc.enqueue({ queue: "doomed", retry: { maxAttempts: 1 }, ...request });
  const [job] = await broker.pull({ queues: [request.queue ?? "doomed"], workerId });
  await broker.settle(nack(job, { error }));
  return id;
}
