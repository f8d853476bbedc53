// Makes the Python SDK's development venv, unless it is current, and prints the path of its python.
// PYTHON names the interpreter to make it from. Default: python3.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const sdk = fileURLToPath(new URL("../sdk/python", import.meta.url));
const venv = join(sdk, ".venv");
const python = join(venv, "bin/python");
const stampFile = join(venv, "leasewire-stamp");
const base = process.env.PYTHON || "python3";

function run(command, ...args) {
  // Standard output is for the path alone.
  const { status, error } = spawnSync(command, args, { cwd: sdk, stdio: ["ignore", 2, 2] });
  if (error) console.error(`The Python SDK needs Python 3.10 or newer, and ${command} did not run: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

// A venv holds absolute paths, so one that was moved is stale too.
const hash = createHash("sha256").update(`${sdk}\n${base}\n`);
for (const file of ["requirements-dev.txt", "pyproject.toml"]) hash.update(readFileSync(join(sdk, file)));
const stamp = hash.digest("hex");

const isCurrent = () => existsSync(python) && existsSync(stampFile) && readFileSync(stampFile, "utf8") === stamp;

// Tests that run side by side may all ask at once. The lock is a port, since that cannot outlive its holder.
const lockPort = 20_000 + (Number.parseInt(stamp.slice(0, 4), 16) % 10_000);
const lock = createServer().unref();
for (let tries = 0; tries < 1200 && !isCurrent() && !lock.listening; tries++) {
  await once(lock.listen(lockPort, "127.0.0.1"), "listening").catch(() => sleep(250));
}

if (!isCurrent()) {
  console.error("Installing the Python tools ...");
  run(base, "-m", "venv", "--clear", venv);
  run(python, "-m", "pip", "install", "--quiet", "--requirement", "requirements-dev.txt", "--editable", ".");
  writeFileSync(stampFile, stamp);
}
console.log(python);
