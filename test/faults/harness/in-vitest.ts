import { withSdks } from "./cluster.ts";
import { runFaults } from "./fault-run.ts";

/** A small run inside a test, with the SDKs that `names` lists, or with all. It tells its story if the test fails. */
export function runPlan(context, names, plan) {
  const story = [];
  context.onTestFailed(() => console.error(story.join("\n")));
  const options = { log: (line) => story.push(line), signal: context.signal };
  return withSdks(names, (sdks) =>
    runFaults(sdks, { seed: 7470, jobsPerSecond: 300, leaseMs: 1500, ...plan }, options),
  );
}
