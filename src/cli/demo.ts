import { randomBytes } from "node:crypto";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Command } from "commander";
import { type Client, createClient, createWorker, type Job, PermanentError } from "#sdk";
import { ScheduleService } from "#sdk/api";
import { settingsTable } from "../server/settings.ts";
import { createLogger } from "../telemetry/logger.ts";
import { addSettingOptions, readSettings } from "./common/setting-options.ts";
import { listenForStop } from "./common/stop-signals.ts";

const between = (least: number, most: number): number => least + Math.random() * (most - least);

/** Each kind of sample job, and how many of it come in a second. */
const samples = {
  "sample.email": {
    queue: "sample-mail",
    perSecond: 3,
    run: ({ signal }: Job) => sleep(between(20, 400), { sent: true }, { signal }),
  },
  "sample.flaky-sync": {
    queue: "sample-sync",
    perSecond: 1,
    async run({ signal }: Job) {
      await sleep(between(50, 600), undefined, { signal });
      if (Math.random() < 0.5) throw new Error("sample failure: the other side answered 503");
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
    async run({ signal, setProgress, log }: Job) {
      for (let page = 1; page <= 10; page++) {
        await sleep(between(500, 1500), undefined, { signal });
        setProgress(page / 10, `page ${page} of 10`);
        log(`sample report: wrote page ${page}`);
      }
      return { pages: 10 };
    },
  },
};

export function demoCommand(): Command {
  const { host, port, auth, insecure } = settingsTable;
  return addSettingOptions(new Command("demo"), { host, port, auth, insecure })
    .description("run a broker with sample workers and jobs, in a temporary database")
    .addHelpText("after", "\nExamples:\n  leasewire demo --port 8000")
    .action(demo);
}

async function demo(flags: Record<string, string>): Promise<void> {
  const settings = { ...readSettings(settingsTable, flags, process.env), role: "all" as const };
  const dataDir = mkdtempSync(join(tmpdir(), "leasewire-demo-"));
  chmodSync(dataDir, 0o711);
  const stop = listenForStop();
  const stopping = new AbortController();
  stop.requested.then(() => stopping.abort());
  try {
    const { startBroker } = await import("../server/broker.ts");
    const adminKey = randomBytes(24).toString("hex");
    const noTls = { tlsCertFile: undefined, tlsKeyFile: undefined, tlsClientCaFile: undefined };
    // Sample jobs never go into a real database, whatever the environment names.
    const broker = await startBroker(
      { ...settings, ...noTls, dataDir, databaseUrl: undefined, adminKey },
      createLogger("error", settings.logFormat),
      stop.forced,
    );
    try {
      await runSamples(broker.url, broker.requiresAuth ? adminKey : "", stopping.signal);
    } finally {
      await broker.stop();
    }
  } finally {
    rmSync(dataDir, { recursive: true, force: true });
  }
}

async function runSamples(url: string, token: string, signal: AbortSignal): Promise<void> {
  const client = createClient({ url, token });
  const handlers = Object.fromEntries(Object.entries(samples).map(([type, { run }]) => [type, run]));
  const workers = [["sample-mail"], ["sample-mail", "sample-sync"], ["sample-reports"]].map((queues, index) =>
    createWorker({
      url,
      token,
      queues,
      handlers,
      id: `sample-worker-${index + 1}`,
      concurrency: 4,
      labels: { sample: "true" },
      stopGraceMs: 500,
    }).run({ signal }),
  );
  const job = { queue: "sample-reports", type: "sample.report", metadata: { sample: "true" } };
  await client.service(ScheduleService).setSchedule({ name: "sample-report", cron: "*/30 * * * * *", job });
  const commands = ["status", "events", "dlq groups", "worker list", "schedules"];
  const lines = commands.map((command) => `  leasewire ${command} --url ${url}`);
  if (token) lines.unshift(`  export LEASEWIRE_TOKEN=${token}`);
  console.log(`The demo listens on ${url}. Every job in it is a made-up sample, and Ctrl-C deletes them all.

In another terminal, try these. In a clone, "leasewire" is "npm run -s leasewire --".
${lines.join("\n")}`);
  await Promise.all([produce(client, signal), ...workers]);
  await client.close();
}

async function produce(client: Client, signal: AbortSignal): Promise<void> {
  const tickMs = 100;
  for (let number = 1; !signal.aborted; await sleep(tickMs)) {
    // It starts with one of each, so that there is something to see at once.
    const due = Object.entries(samples).filter(
      ([, { perSecond }]) => number === 1 || Math.random() < (perSecond * tickMs) / 1000,
    );
    for (const [type, { queue }] of due) {
      const delayMs = number % 10 === 0 ? between(5000, 60_000) : undefined;
      await client.enqueue({
        queue,
        type,
        delayMs,
        payload: { sample: number++ },
        metadata: { sample: "true" },
        retry: { maxAttempts: 3 },
      });
    }
  }
}
