#!/usr/bin/env node
// This file and its imports must load on an old Node, so that it can say what is wrong.
import { oldestNode } from "../base/version.ts";

if (process.versions.node.localeCompare(oldestNode, "en", { numeric: true }) < 0) {
  console.error(`leasewire: Node ${process.versions.node} is too old. Install Node ${oldestNode} or newer.`);
  process.exit(1);
}

const { runProgram } = await import("./program.ts");
await runProgram(process.argv);
