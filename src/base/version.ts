import { readFileSync } from "node:fs";

const manifest: { version: string; engines: { node: string } } = JSON.parse(
  readFileSync(new URL("../../package.json", import.meta.url), "utf8"),
);

export const version = manifest.version;
export const oldestNode = manifest.engines.node.replace(">=", "");
