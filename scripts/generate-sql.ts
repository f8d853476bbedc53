// Brings src/store/gen up to date with the SQL files. With --check, it changes nothing and fails if that is stale.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { sqlModules } from "./sql/modules.ts";
import { SqlSourceError } from "./sql/pieces.ts";

try {
  for (const [path, text] of sqlModules(".")) {
    if (existsSync(path) && readFileSync(path, "utf8").replaceAll("\r\n", "\n") === text) continue;
    if (process.argv.includes("--check")) {
      throw new SqlSourceError(`${path} is stale. Run "npm run build", and commit the result.`);
    }
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
} catch (error) {
  if (!(error instanceof SqlSourceError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
