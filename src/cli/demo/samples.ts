// The demo's made-up work. Between them, the samples reach every state and every kind of flow control.
import { randomBytes, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, createWorker, type Job, type NewJob, PermanentError } from "#sdk";
import { QueueService, ScheduleService } from "#sdk/api";

interface Sample {
  queue: string;
  /** How many come by themselves in a second. */
  perSecond: number;
  options?(number: number): Partial<NewJob>;
  run(job: Job): unknown;
}

const between = (least: number, most: number): number => least + Math.random() * (most - least);
const oneOf = (...choices: string[]): string => choices[Math.floor(between(0, choices.length))] as string;
const takes =
  (least: number, most: number, result?: unknown) =>
  ({ signal }: Job) =>
    sleep(between(least, most), result, { signal });

const metadata = { sample: "true" };
const tickMs = 100;
const graphEveryTicks = 200;

const samples: Record<string, Sample> = {
  "sample.email": { queue: "sample-mail", perSecond: 3, run: takes(20, 400, { sent: true }) },
  "sample.flaky-sync": {
    queue: "sample-sync",
    perSecond: 1,
    async run(job) {
      await takes(50, 600)(job);
      if (Math.random() < 0.5)
        throw new Error(`sample failure: ${oneOf("the other side answered 503", "no answer within 500 ms")}`);
    },
  },
  "sample.bad-import": {
    queue: "sample-sync",
    perSecond: 0.2,
    run() {
      throw new PermanentError(`sample failure: row ${Math.round(between(1000, 9999))} has no customer`);
    },
  },
  "sample.report": {
    queue: "sample-reports",
    perSecond: 0.05,
    async run(job) {
      for (let page = 1; page <= 10; page++) {
        await takes(500, 1500)(job);
        job.setProgress(page / 10, `page ${page} of 10`);
        job.log(`sample report: wrote page ${page}`);
      }
      return { pages: 10 };
    },
  },
  "sample.export": {
    queue: "sample-exports",
    perSecond: 0.7,
    options: () => ({ group: oneOf("tenant-a", "tenant-a", "tenant-b", "tenant-c") }),
    run: (job) => takes(1500, 4000, randomBytes(48))(job),
  },
  "sample.ledger-entry": {
    queue: "sample-ledger",
    perSecond: 0.8,
    options: (number) => ({ orderingKey: `account-${number % 2}`, delayMs: undefined }),
    run: takes(800, 2400),
  },
  "sample.extract": { queue: "sample-pipeline", perSecond: 0, run: takes(3000, 7000, { rows: 1200 }) },
  "sample.transform": { queue: "sample-pipeline", perSecond: 0, run: takes(4000, 9000, { rows: 600 }) },
  "sample.load": { queue: "sample-pipeline", perSecond: 0, run: takes(1000, 3000, { loaded: true }) },
};

const workerQueues = [
  ["sample-mail", "sample-ledger"],
  ["sample-mail", "sample-sync"],
  ["sample-reports", "sample-pipeline"],
  ["sample-exports"],
];

export function runSampleWorkers(url: string, token: string, signal: AbortSignal): Promise<void>[] {
  const handlers = Object.fromEntries(Object.entries(samples).map(([type, { run }]) => [type, run]));
  return workerQueues.map((queues, index) =>
    createWorker({
      url,
      token,
      queues,
      handlers,
      id: `sample-worker-${index + 1}`,
      concurrency: 6,
      labels: metadata,
      stopGraceMs: 500,
    }).run({ signal }),
  );
}

export async function setUpSamples(client: Client): Promise<void> {
  const settingsOfQueues = {
    "sample-mail": { rateLimit: { starts: 10 } },
    "sample-sync": { retry: { initialBackoff: { seconds: 3n } } },
    "sample-exports": { concurrencyLimit: 3, groupConcurrencyLimit: 1, groupOverrides: { "tenant-a": 2 }, fair: true },
  };
  for (const [queue, settings] of Object.entries(settingsOfQueues)) {
    await client.service(QueueService).updateQueue({ queue, settings });
  }
  const job = { queue: "sample-reports", type: "sample.report", metadata };
  await client.service(ScheduleService).setSchedule({ name: "sample-report", cron: "*/30 * * * * *", job });
  // No worker takes this queue, which shows the warning for that.
  const unattended = { queue: "sample-archive", type: "sample.archive", metadata };
  await client.enqueueBatch([1, 2, 3].map((sample) => ({ ...unattended, payload: { sample } })));
}

/** An extract, two transforms of it, and a load of both. */
function graph(): NewJob[] {
  const step = (type: string, parents: { id: string }[]) => ({
    id: randomUUID(),
    queue: "sample-pipeline",
    type,
    metadata,
    dependsOn: parents.map(({ id }) => id),
  });
  const extract = step("sample.extract", []);
  const transforms = [step("sample.transform", [extract]), step("sample.transform", [extract])];
  return [extract, ...transforms, step("sample.load", transforms)];
}

export async function produceSamples(client: Client, signal: AbortSignal): Promise<void> {
  for (let [tick, number] = [0, 1]; !signal.aborted; tick++, await sleep(tickMs)) {
    if (tick % graphEveryTicks === 0) await client.enqueueBatch(graph());
    // The load swells and ebbs, so that the charts have a shape.
    const chance = ((1 + 0.5 * Math.sin(tick / 200)) * tickMs) / 1000;
    for (const [type, { queue, perSecond, options }] of Object.entries(samples)) {
      // It starts with one of each, so that there is something to see at once.
      if (perSecond === 0 || (tick > 0 && Math.random() >= perSecond * chance)) continue;
      const delayMs = number % 10 === 0 ? between(5000, 60_000) : undefined;
      const job = { queue, type, delayMs, payload: { sample: number }, metadata, retry: { maxAttempts: 3 } };
      await client.enqueue({ ...job, ...options?.(number) });
      number++;
    }
  }
}
