// Reads which files of a source folder import which others.
import { globSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { parseSync, Visitor } from "vite";

/** Both paths are relative to the source folder, with forward slashes. */
export interface Import {
  from: string;
  to: string;
}

/** Imports of every form count: of types, of values, for effects, at run time, and re-exports. */
export function readImports(root: string): Import[] {
  const files = globSync("**/*.{ts,tsx}", { cwd: root }).map((file) => file.replaceAll(sep, "/"));
  return files.sort().flatMap((from) =>
    specifiersIn(join(root, from))
      .filter((specifier) => specifier.startsWith("."))
      .map((specifier) => ({ from, to: posix.join(posix.dirname(from), specifier) })),
  );
}

function specifiersIn(file: string): string[] {
  const { program, errors } = parseSync(file, readFileSync(file, "utf8"));
  if (errors[0]) throw new Error(`${file}: ${errors[0].message}`);
  const specifiers: string[] = [];
  const add = ({ source }: { source: object | null }): void => {
    if (source && "value" in source && typeof source.value === "string") specifiers.push(source.value);
  };
  new Visitor({
    ImportDeclaration: add,
    ImportExpression: add,
    TSImportType: add,
    ExportAllDeclaration: add,
    ExportNamedDeclaration: add,
  }).visit(program);
  return specifiers;
}
