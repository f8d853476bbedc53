import { withSdks } from "./cluster.ts";

/** Runs a command's `work` with the SDKs' programs and a signal for Ctrl-C. It exits with 0 if that returns true. */
export async function runCommand(work, sdkOptions) {
  const stopping = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => stopping.abort(new Error(`stopped by ${name}`)));
  // A run must get to stop its processes, whatever goes wrong in it.
  process.on("uncaughtException", (error) => stopping.abort(error));
  const hasPassed = await withSdks(undefined, (sdks) => work(sdks, stopping.signal), sdkOptions).catch(console.error);
  process.exit(hasPassed ? 0 : 1);
}

export function markdownTable(rows) {
  const names = Object.keys(rows[0]);
  const lines = [names, names.map(() => "---"), ...rows.map((row) => Object.values(row))];
  return lines.map((cells) => `| ${cells.map((cell) => cell.toLocaleString("en")).join(" | ")} |`).join("\n");
}
