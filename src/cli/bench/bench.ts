import { randomBytes } from "node:crypto";
import { Argument, type Command } from "commander";
import { QueueService } from "#sdk/api";
import { byteSize, duration } from "../../base/setting.ts";
import { type ClientFlags, clientCommand, parserOf, withClient } from "../common/client-command.ts";
import { connectionOf } from "../common/connection.ts";
import { formatCount, printTable, showProgress } from "../common/output.ts";
import { listenForStop } from "../common/stop-signals.ts";
import { wholeNumber } from "../common/values.ts";
import { Load, type Percentiles } from "./load.ts";
import { createProfile, type ProfileOptions, profileNames } from "./profiles.ts";

interface Flags extends ClientFlags, ProfileOptions {
  concurrency: number;
  payloadBytes: number;
  deleteOnAck?: boolean;
}

export function benchCommand(): Command {
  return clientCommand("bench", "measure a running broker on a scratch queue, which is deleted afterwards", [
    "bench",
    "bench steady --rate 5000 --duration 1m",
    "bench spike --json",
  ])
    .addArgument(
      new Argument(
        "[profile]",
        "smoke sends --jobs at once; steady keeps to --rate; spike is steady with a tenfold burst",
      )
        .choices(profileNames)
        .default("smoke"),
    )
    .option("--jobs <number>", "for smoke", wholeNumber(1, 10_000_000), 5000)
    .option("--rate <number>", "jobs a second, for steady and spike", wholeNumber(1, 1_000_000), 1000)
    .option("--duration <duration>", "for steady and spike (default: 30s)", parserOf(duration(1000, 86_400_000)))
    .option("--concurrency <number>", "the worker's slots", wholeNumber(1, 100_000), 500)
    .option("--payload-bytes <size>", "the size of each payload", parserOf(byteSize(0, 64 * 1024 * 1024)), 100)
    .option("--delete-on-ack", "have the queue delete each job as it succeeds")
    .action(bench);
}

async function bench(name: (typeof profileNames)[number], flags: Flags): Promise<void> {
  const profile = createProfile(name, { ...flags, duration: flags.duration ?? 30_000 });
  const total = profile.dueBy(profile.durationMs);
  const queue = `bench-${randomBytes(4).toString("hex")}`;
  const load = new Load();
  const stop = new AbortController();
  listenForStop().requested.then(() => stop.abort());

  await withClient(flags, async (client) => {
    const queues = client.service(QueueService);
    await queues.updateQueue({ queue, settings: { deleteOnAck: flags.deleteOnAck } });
    const progress = setInterval(() => {
      const counts = `${formatCount(load.enqueued)} enqueued, ${formatCount(load.handled)} of ${formatCount(total)} handled`;
      showProgress(
        `${counts}; to handler p50 ${load.deliveryMs.p50.toFixed(1)} ms, p99 ${load.deliveryMs.p99.toFixed(1)} ms`,
      );
    }, 250);
    try {
      await load.run(client, profile, { ...flags, connection: connectionOf(flags), queue, signal: stop.signal });
    } finally {
      clearInterval(progress);
      showProgress();
      await queues.deleteQueue({ queue, force: true });
    }
  });

  const { enqueued, handled, confirmationMs, deliveryMs } = load;
  const seconds = load.elapsedMs / 1000;
  const jobsPerSecond = handled / seconds;
  if (handled < total) process.exitCode = 1;
  if (flags.json) {
    return console.log(
      JSON.stringify({
        profile: name,
        jobs: total,
        enqueued,
        handled,
        seconds,
        jobsPerSecond,
        confirmationMs,
        deliveryMs,
      }),
    );
  }
  console.log(
    `${name}: ${formatCount(handled)} of ${formatCount(total)} jobs in ${seconds.toFixed(1)} s, ${formatCount(jobsPerSecond)} a second\n`,
  );
  const row = (label: string, times: Percentiles): string[] => [
    label,
    ...Object.values(times).map((ms) => `${ms.toFixed(1)} ms`),
  ];
  printTable([
    ["", "p50", "p95", "p99", "max"],
    row("Enqueue confirmed", confirmationMs),
    row("Handler started", deliveryMs),
  ]);
}
