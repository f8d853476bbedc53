// Generates code and the API reference from the protos. With --check, it changes nothing and fails if the committed
// files are stale.
import { execFileSync } from "node:child_process";
import { globSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeReference } from "./api-reference/write-reference.js";

const generatedFiles = [
  "src/gen/**/*.*",
  "sdk/typescript/src/gen/**/*.*",
  "sdk/go/leasewirev1/*.*",
  "sdk/python/src/leasewire/v1/*_pb2*.py{,i}",
  "docs/api/*",
];

function generate(root) {
  // This installs the Python plugins. Go builds its own as buf calls them.
  execFileSync(process.execPath, ["scripts/python-env.js"], { stdio: ["ignore", "ignore", "inherit"] });
  for (const template of ["buf.gen.yaml", "buf.gen.standard.yaml", "buf.gen.go.yaml", "buf.gen.python.yaml"]) {
    execFileSync("buf", ["generate", "--template", template, "--output", root], { stdio: "inherit" });
  }
  writeReference(join(root, "docs/api"));
}

function read(root) {
  return new Map(globSync(generatedFiles, { cwd: root }).map((file) => [file, readFileSync(join(root, file), "utf8")]));
}

if (process.argv.includes("--check")) {
  const scratch = mkdtempSync(join(tmpdir(), "leasewire-gen-"));
  try {
    generate(scratch);
    const [fresh, committed] = [read(scratch), read(".")];
    const stale = [...new Set([...fresh.keys(), ...committed.keys()])].filter(
      (file) => fresh.get(file) !== committed.get(file),
    );
    if (stale.length > 0) {
      console.error(`Generated code is stale. Run "npm run generate".\n${stale.join("\n")}`);
      process.exitCode = 1;
    }
  } finally {
    rmSync(scratch, { recursive: true });
  }
} else {
  generate(".");
}
