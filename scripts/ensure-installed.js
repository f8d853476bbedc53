// Installs the dependencies of the package in the working folder, unless they match its lock file.
// This runs before the pinned Node is there, so it must work on Node 20.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

function packagesIn(lockFile) {
  return existsSync(lockFile) ? JSON.parse(readFileSync(lockFile, "utf8")).packages : {};
}

const installed = packagesIn("node_modules/.package-lock.json");
const isCurrent = Object.entries(packagesIn("package-lock.json")).every(
  ([path, wanted]) =>
    path === "" || wanted.optional || (path in installed && installed[path].version === wanted.version),
);

if (!isCurrent) {
  console.error("Installing dependencies ...");
  // These override what an outer npm passes down, as in "npm pack --dry-run" or "npm install --omit=optional".
  const whole = ["--include=dev", "--include=optional", "--dry-run=false"];
  // Standard output belongs to the command that the user asked for, so npm writes to standard error.
  const { status } = spawnSync(
    process.execPath,
    [process.env.npm_execpath, "ci", ...whole, "--no-audit", "--no-fund", "--loglevel=error"],
    { stdio: ["ignore", 2, 2] },
  );
  process.exit(status ?? 1);
}
