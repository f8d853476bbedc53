// `npm run test:soak`. docs/guarantees.md describes it.
import { setTimeout as sleep } from "node:timers/promises";
import { Command, InvalidArgumentError } from "commander";
import { Cluster } from "./harness/cluster.ts";
import { markdownTable, runCommand } from "./harness/command.ts";
import { Soak } from "./harness/soak-run.ts";

const sampleMs = 5000;
/** A little over 10,000 in 20 minutes. */
const reconnectsPerSecond = 8.8;
/** The last quarter of the run may be this much worse than the second. The first is the warm-up. */
const tolerance = { rate: 0.75, size: 1.15 };

function parseMinutes(text) {
  if (!/^\d+$/.test(text) || text < 1 || text > 1440) throw new InvalidArgumentError("Give a number from 1 to 1440.");
  return Number(text);
}

const { minutes, openTransaction } = new Command("npm run test:soak --")
  .description("Runs at full speed with retention and reconnects, and checks that nothing keeps growing or slowing.")
  .option("--minutes <count>", "how long it runs", parseMinutes, 20)
  .option("--open-transaction", "keep a transaction open through the second and third quarters, and only report")
  .parse()
  .opts();

/** Returns the mean of each figure. */
async function measure(soak, forMs, signal) {
  const [startedAt, finishedBefore, samples] = [performance.now(), soak.finished, []];
  while (performance.now() - startedAt < forMs - sampleMs / 2) {
    await sleep(sampleMs, undefined, { signal });
    samples.push(await soak.sample());
    console.error(
      JSON.stringify({ finished: soak.finished, ...samples.at(-1) }, (_, value) =>
        value.toFixed ? Math.round(value) : value,
      ),
    );
  }
  const mean = (name) => Math.round(samples.reduce((sum, sample) => sum + sample[name], 0) / samples.length);
  return {
    "Jobs /s": Math.round(((soak.finished - finishedBefore) * 1000) / (performance.now() - startedAt)),
    ...Object.fromEntries(Object.keys(samples[0]).map((name) => [name, mean(name)])),
  };
}

function isLevel(name, [, second, , last]) {
  return name === "Jobs /s" ? last >= second * tolerance.rate : last <= second * tolerance.size;
}

async function runSoak(sdks, signal) {
  const cluster = new Cluster();
  const soak = new Soak(cluster);
  const quarters = [];
  try {
    await soak.start(sdks, reconnectsPerSecond);
    let holder;
    for (let quarter = 1; quarter <= 4; quarter++) {
      if (openTransaction && quarter === 2) {
        holder = await cluster.postgres.connect();
        await holder.query("BEGIN; SELECT pg_current_xact_id()");
      }
      if (quarter === 4) await holder?.end();
      quarters.push(await measure(soak, minutes * 15_000, signal));
    }
    await soak.stop();
  } finally {
    await cluster.close({ keepsFiles: false });
  }
  const rows = Object.keys(quarters[0]).map((name) => {
    const values = quarters.map((quarter) => quarter[name]);
    const cells = Object.fromEntries(values.map((value, index) => [`Quarter ${index + 1}`, value]));
    return { "": name, ...cells, ...(openTransaction ? {} : { Level: isLevel(name, values) ? "yes" : "NO" }) };
  });
  const problems = [
    ...cluster.crashes,
    ...(soak.unfinished.size > 0 ? [`${soak.unfinished.size} jobs never ran`] : []),
  ];
  console.log(`${markdownTable(rows)}\n\n${soak.finished} jobs, ${soak.reconnects} reconnects. ${problems.join(". ")}`);
  return problems.length === 0 && rows.every((row) => row.Level !== "NO");
}

// Go's race detector keeps growing by itself.
await runCommand(runSoak, { detectsRaces: false });
