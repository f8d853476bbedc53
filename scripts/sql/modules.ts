// Makes the two modules in src/store/gen from the SQL files in src/store. They are committed, so that a review shows
// what Postgres will run, and they are TypeScript, so that the broker reads no SQL file at run time.
import { globSync, readFileSync } from "node:fs";
import { basename, join, sep } from "node:path";
import { sqlConstants } from "../../src/store/rows/sql-constants.ts";
import { namesIn, parsePieces, SqlSourceError } from "./pieces.ts";
import { buildRoutines, type SqlFile } from "./routines.ts";

const store = "src/store";
const piecesPath = `${store}/rows/pieces.sql`;
const notice = `// Generated from the SQL files in ${store} by "npm run build". Do not edit.\n`;

/** From the path of each module to its text, for the checkout at `root`. */
export function sqlModules(root: string): Map<string, string> {
  const files = globSync(`${store}/**/*.sql`, { cwd: root })
    .map((path) => path.replaceAll(sep, "/"))
    .sort()
    // Git on Windows may have changed the line ends, which would change every hash.
    .map((path) => ({ path, text: readFileSync(join(root, path), "utf8").replaceAll("\r\n", "\n") }));
  const {
    migrations = [],
    pieces = [],
    routines = [],
  } = Object.groupBy(files, ({ path }) =>
    path === piecesPath ? "pieces" : path.startsWith(`${store}/migrations/`) ? "migrations" : "routines",
  );
  return new Map([
    [`${store}/gen/migrations.ts`, migrationsModule(migrations)],
    [`${store}/gen/routines.ts`, routinesModule(routines, pieces[0]?.text ?? "", migrations)],
  ]);
}

/**
 * A migration is all the files that begin with its number, in the order of their names. Nothing in them is expanded.
 */
function migrationsModule(files: SqlFile[]): string {
  const byNumber = Map.groupBy(files, ({ path }) => Number(/^\d+/.exec(basename(path))?.[0]));
  const entries = [...byNumber].map(([number, parts], index) => {
    if (number !== index + 1) throw new SqlSourceError(`${parts[0]?.path} should be migration ${index + 1}.`);
    return `  // ${parts.map(({ path }) => path).join(", ")}\n  ${literal(parts.map(({ text }) => text).join("\n"))},\n`;
  });
  return `${notice}\nexport const migrations: readonly string[] = [\n${entries.join("\n")}];\n`;
}

function routinesModule(files: SqlFile[], piecesText: string, migrations: SqlFile[]): string {
  const pieces = parsePieces(piecesPath, piecesText);
  const used = new Set([piecesText, ...files.map(({ text }) => text)].flatMap(namesIn));
  const unused = [...pieces.keys(), ...Object.keys(sqlConstants)].find((name) => !used.has(name));
  if (unused) throw new SqlSourceError(`No SQL file uses ${unused}. Remove it.`);
  const fixedFunctions = migrations.flatMap(({ text }) => text.match(/(?<=^CREATE FUNCTION )\w+/gm) ?? []);
  const entries = buildRoutines(files, pieces, sqlConstants, fixedFunctions).map(
    ({ path, name, functionName, parameterCount, definition }) => `  // ${path}
  ${name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase())}: {
    functionName: "${functionName}",
    parameterCount: ${parameterCount},
    definition: ${literal(definition)},
  },\n`,
  );
  return `${notice}\n/** Each comes after those that it calls. */\nexport const routines = {\n${entries.join("\n")}};\n`;
}

/** A template literal in which the SQL reads as it is. Only what would end the literal is escaped. */
function literal(sql: string): string {
  return `String.raw\`\n${sql.replace(/`|\$\{/g, (special) => `\${"${special}"}`).trimEnd()}\n\``;
}
