import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openApiOf } from "./openapi.js";
import { pageOf } from "./page.js";
import { readApi } from "./read-api.js";

/** Writes the files that the broker serves at /docs. */
export function writeReference(folder) {
  const api = readApi();
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "index.html"), pageOf(api, version));
  writeFileSync(join(folder, "openapi.json"), `${JSON.stringify(openApiOf(api, version), null, 2)}\n`);
  copyFileSync(new URL("styles.css", import.meta.url), join(folder, "styles.css"));
}
