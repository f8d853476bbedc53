import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { cliPath } from "../support/world.ts";

/** The standard output of a process that must succeed. */
export async function outputOf(child) {
  const { code, stdout, stderr } = await child.exited;
  expect(code, `${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

/** A PATH that has the command `leasewire`. */
export function pathWithCli(world) {
  const dir = world.folder();
  writeFileSync(join(dir, "leasewire"), `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n`, { mode: 0o755 });
  return `${dir}:${process.env.PATH}`;
}
