import { execFileSync, spawnSync } from "node:child_process";

export function hasCommand(command) {
  return spawnSync("sh", ["-c", 'command -v "$1"', "sh", command]).status === 0;
}

/** Skips a test, loudly, if a command is missing. Under CI=true it fails instead. */
export function requireCommand(context, command) {
  if (hasCommand(command)) return;
  const message = `"${command}" is not installed, and "${context.task.name}" needs it`;
  if (process.env.CI === "true") throw new Error(message);
  process.stderr.write(`\n${"!".repeat(80)}\nNOT TESTED: ${message}\n${"!".repeat(80)}\n`);
  context.skip(message);
}

/** Builds a Go tool that a module under tools/ pins, and returns its path. */
export function goTool(context, name) {
  requireCommand(context, "go");
  return execFileSync("go", ["tool", "-n", name], { cwd: `tools/${name}`, encoding: "utf8" }).trim();
}
