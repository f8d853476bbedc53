// How responsive the dashboard is in real Chromium: on an empty broker, with 1,000,000 jobs stored, and while they
// drain at full speed. Nothing else should run meanwhile.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import type { Browser } from "playwright-core";
import { launchChromium } from "../test/browser/chromium.ts";
import { openRig } from "./harness/rig.ts";
import { type Leasewire, startLeasewire } from "./harness/systems.ts";
import { drain, enqueue, percentile } from "./harness/work.ts";
import { formatNumber } from "./report.ts";

type Figures = Record<string, number>;

const { values } = parseArgs({ options: { scale: { type: "string", default: "1" } } });
assert(Number(values.scale) > 0, "Usage: node bench/dashboard.ts [--scale 1]");
const sized = (jobs: number): number => Math.ceil(jobs * Number(values.scale));

/** Each entry of the menu, and what its screen shows once it has its data. */
const stops = {
  Jobs: "[aria-label=States] ~ :is(.table, .empty:not([aria-busy]))",
  Queues: "h1:text-is('Queues') >> xpath=../.. >> .panel",
  "Dead letters": "h1:text-is('Dead letters') >> xpath=../.. >> :is(.table, .empty:not([aria-busy]))",
  Workers: "[aria-label=Brokers] tbody",
  Overview: ".pipeline",
};
const stayMs = 2000;

// The browser reports no event that took less than 16 ms, so the delay of each is taken in a listener.
const probe = `
  globalThis.seen = { longTasks: [], inputDelays: [] };
  new PerformanceObserver((list) => seen.longTasks.push(...list.getEntries().map((task) => task.duration)))
    .observe({ type: "longtask" });
  for (const type of ["keydown", "pointerdown"]) {
    addEventListener(type, (event) => seen.inputDelays.push(performance.now() - event.timeStamp), true);
  }`;

/** Loads the page and goes round its screens, once, and on for as long as `goesOn` says. */
async function tour(browser: Browser, url: string, goesOn = () => false): Promise<Figures> {
  const context = await browser.newContext({ viewport: { width: 1400, height: 900 } });
  await context.addInitScript(probe);
  const page = await context.newPage();
  let requests = 0;
  page.on("request", () => requests++);
  const start = performance.now();
  await page.goto(url);
  await page.locator(stops.Overview).waitFor();
  const loadMs = performance.now() - start;
  await page.evaluate("seen.longTasks = []");

  const screenMs: number[] = [];
  const entries = Object.entries(stops);
  while (screenMs.length < entries.length || goesOn()) {
    for (const until = performance.now() + stayMs; performance.now() < until; await sleep(100)) {
      await page.keyboard.press("Shift");
    }
    const [name, shown] = entries[screenMs.length % entries.length] as [string, string];
    const clickedAt = performance.now();
    await page.locator(`[aria-label=Screens] a:has-text("${name}")`).click();
    await page.locator(shown).first().waitFor();
    screenMs.push(performance.now() - clickedAt);
  }
  const seconds = (performance.now() - start) / 1000;
  const { longTasks, inputDelays } = await page.evaluate<{ longTasks: number[]; inputDelays: number[] }>("seen");
  const devtools = await context.newCDPSession(page);
  await devtools.send("HeapProfiler.collectGarbage");
  const { usedSize } = await devtools.send("Runtime.getHeapUsage");
  await context.close();
  return {
    "Load to a rendered overview ms": loadMs,
    "Click to a rendered screen, median ms": percentile(screenMs, 0.5),
    "Click to a rendered screen, slowest ms": Math.max(...screenMs),
    "Input delay, p95 ms": percentile(inputDelays, 0.95),
    "Input delay, longest ms": Math.max(...inputDelays),
    "Tasks over 50 ms, after the load": longTasks.length,
    "Longest of those ms": Math.max(0, ...longTasks),
    "Requests /s": requests / seconds,
    "Heap MB": usedSize / 1e6,
    "Length of the tour s": seconds,
  };
}

async function measure(system: Leasewire, browser: Browser): Promise<void> {
  const { brokers } = await system.call<{ brokers: { address: string }[] }>("FleetService/ListBrokers", {});
  const url = brokers[0]?.address ?? assert.fail("the broker has not reported itself");
  // The first tour also starts the browser and compresses the script.
  await tour(browser, url);
  const empty = await tour(browser, url);

  await enqueue(system, { op: "load", count: sized(300_000) });
  await system.settle();
  const alone = await drain(system, sized(300_000));
  await enqueue(system, { op: "load", count: sized(200_000), delayMs: 3_600_000 });
  await system.database.sql(`UPDATE leasewire.job_common SET state = 'failed', started_on = now(), completed_on = now()
    WHERE state = 'created' AND random() < 0.5`);
  await enqueue(system, { op: "load", count: sized(500_000) });
  await system.settle();
  const stored = await system.countStored();
  const full = await tour(browser, url);

  let isDraining = true;
  const draining = drain(system, sized(500_000)).finally(() => {
    isDraining = false;
  });
  const [watched, busy] = await Promise.all([draining, tour(browser, url, () => isDraining)]);

  console.log(`| | Empty, idle | ${formatNumber(stored)} stored, idle | The same, draining |\n|---|---|---|---|`);
  for (const figure of Object.keys(empty)) {
    console.log(
      `| ${figure} | ${[empty, full, busy].map((figures) => formatNumber(figures[figure] ?? 0)).join(" | ")} |`,
    );
  }
  console.log(
    `\nThe drain ran at ${formatNumber(watched.rate)} jobs a second beside the browser, on the same processors.`,
  );
  console.log(`An earlier one, with no page open and fewer jobs stored, ran at ${formatNumber(alone.rate)}.`);
}

const browser = await launchChromium();
const rig = await openRig(undefined);
try {
  const system = await startLeasewire(rig);
  await measure(system, browser).finally(() => system.stop());
} finally {
  await browser.close();
  await rig.close();
}
