// Includes. "{{name}}" in a routine stands for a piece of pieces.sql, and "{{NAME}}" for a constant.

/** From each name to its SQL. */
export type Pieces = ReadonlyMap<string, string>;
export type Constants = Readonly<Record<string, string | number>>;

/** A mistake in a SQL file. Its message names the file and the remedy. */
export class SqlSourceError extends Error {}

const placeholder = /\{\{(.*?)\}\}/g;

/** Comments on lines of their own are for readers. Without them, a function keeps its name when only they change. */
export function withoutComments(sql: string): string {
  return sql.replace(/^[ \t]*(--.*)?(\n|$)/gm, "").trimEnd();
}

/** Each piece runs from its line "-- piece: name" to the next such line. */
export function parsePieces(file: string, text: string): Pieces {
  const pieces = new Map<string, string>();
  for (const section of text.split(/^-- piece: /m).slice(1)) {
    const [name = "", ...lines] = section.split("\n");
    if (pieces.has(name)) throw new SqlSourceError(`${file} has two pieces called ${name}.`);
    pieces.set(name, withoutComments(lines.join("\n")));
  }
  for (const [name, sql] of pieces) {
    const inner = namesIn(sql).find((used) => pieces.has(used));
    if (inner) throw new SqlSourceError(`${file}: ${name} includes ${inner}, but a piece may not include another.`);
  }
  return pieces;
}

export function namesIn(sql: string): string[] {
  return [...sql.matchAll(placeholder)].map(([, name]) => name as string);
}

/** A piece's further lines are indented like the line that includes it. */
export function expand(file: string, sql: string, pieces: Pieces, constants: Constants): string {
  const withPieces = sql.replace(/^( *).*/gm, (line, indent: string) =>
    line.replace(placeholder, (whole, name: string) => pieces.get(name)?.replaceAll("\n", `\n${indent}`) ?? whole),
  );
  return withPieces.replace(placeholder, (_, name: string) => {
    if (!Object.hasOwn(constants, name))
      throw new SqlSourceError(`${file} uses ${name}, which is no piece or constant.`);
    return String(constants[name]);
  });
}
