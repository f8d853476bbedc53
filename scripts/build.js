// Compiles the SDK and the broker, unless nothing has changed since the last build.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, existsSync, globSync, readFileSync, rmSync, writeFileSync } from "node:fs";

const projects = ["sdk/typescript", "."];
const stampFile = "node_modules/.leasewire-build";

const hash = createHash("sha256");
const inputs = projects.flatMap((project) => [`${project}/src/**/*.ts`, `${project}/{tsconfig*,package*}.json`]);
for (const file of globSync(inputs).sort()) hash.update(file).update(readFileSync(file));
const stamp = hash.digest("hex");

const isBuilt = projects.every((project) => existsSync(`${project}/dist`)) && existsSync(stampFile);
if (!isBuilt || readFileSync(stampFile, "utf8") !== stamp) {
  rmSync(stampFile, { force: true });
  for (const project of projects) {
    rmSync(`${project}/dist`, { recursive: true, force: true });
    const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", project], {
      stdio: ["ignore", 2, 2],
    });
    if (status !== 0) process.exit(status ?? 1);
  }
  chmodSync("dist/cli/main.js", 0o755);
  writeFileSync(stampFile, stamp);
}
