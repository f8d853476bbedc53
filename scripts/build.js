// Compiles the SDK and the broker, and bundles the dashboard, each unless nothing has changed since its last build.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, existsSync, globSync, readFileSync, rmSync, writeFileSync } from "node:fs";

const tsc = "node_modules/typescript/bin/tsc";

function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [script, ...args], {
    stdio: ["ignore", 2, 2],
    // Under any other value, such as a test runner's, Vite would bundle React's development build.
    env: { ...process.env, NODE_ENV: "production" },
  });
  if (status !== 0) process.exit(status ?? 1);
}

function buildIfChanged(name, inputs, outputs, build) {
  const hash = createHash("sha256");
  for (const file of inputs.sort()) hash.update(file).update(readFileSync(file));
  const [stamp, stampFile] = [hash.digest("hex"), `node_modules/.leasewire-build-${name}`];
  if ([stampFile, ...outputs].every(existsSync) && readFileSync(stampFile, "utf8") === stamp) return;
  rmSync(stampFile, { force: true });
  build();
  writeFileSync(stampFile, stamp);
}

// This comes first, since the hash below sees a change to a SQL file through the modules that are generated from it.
run("scripts/generate-sql.ts");

const isOfDashboard = (path) => /^(src|dist)[\\/]dashboard\b/.test(path);
const sources = globSync(["{.,sdk/typescript}/src/**/*.ts", "{.,sdk/typescript}/{tsconfig*,package*}.json"]);

buildIfChanged(
  "broker",
  sources.filter((file) => !isOfDashboard(file)),
  ["sdk/typescript/dist", "dist/cli"],
  () => {
    const stale = globSync(["sdk/typescript/dist", "dist/*"]).filter((path) => !isOfDashboard(path));
    for (const path of stale) rmSync(path, { recursive: true, force: true });
    for (const project of ["sdk/typescript", "."]) run(tsc, "-p", project);
    chmodSync("dist/cli/main.js", 0o755);
  },
);

buildIfChanged(
  "dashboard",
  globSync(["src/dashboard/**/*.*", "src/{base,gen}/**/*.ts", "{tsconfig*,package*}.json"]),
  ["dist/dashboard/index.html"],
  () => {
    run(tsc, "-p", "src/dashboard");
    run("node_modules/vite/bin/vite.js", "build", "src/dashboard");
  },
);
