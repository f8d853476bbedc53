// Turns the SQL file of each routine into the text that Postgres gets.
import { createHash } from "node:crypto";
import { basename } from "node:path";
import { type Constants, expand, type Pieces, SqlSourceError, withoutComments } from "./pieces.ts";

export interface SqlFile {
  path: string;
  text: string;
}

export interface BuiltRoutine {
  /** Of its SQL file. */
  path: string;
  /** As in the file's name, such as "ack_leases". */
  name: string;
  functionName: string;
  parameterCount: number;
  definition: string;
}

// Job tables swing between empty and huge faster than ANALYZE follows. With these settings, a plan is the same whatever
// the statistics say. JIT is off because a discouraged step looks so costly that it would be compiled.
const plpgsqlOpening = `
LANGUAGE plpgsql SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan
SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off
SET enable_hashjoin = off SET enable_mergejoin = off SET enable_memoize = off SET jit = off
AS $$
#variable_conflict use_column`;

const shape = /^CREATE FUNCTION leasewire_(?<name>\w+)\((?<parameters>[^()]*)\)(?<head>.*?) AS \$\$(?<body>.*)\$\$;$/s;

/**
 * Each routine comes after those that it calls. `fixedFunctions` are the names of those that migrations create, which
 * have no hash.
 */
export function buildRoutines(
  files: SqlFile[],
  pieces: Pieces,
  constants: Constants,
  fixedFunctions: string[],
): BuiltRoutine[] {
  const filesByName = Map.groupBy(files, ({ path }) => basename(path, ".sql").replaceAll("-", "_"));
  const built = new Map<string, BuiltRoutine>();

  function build(name: string, callers: string[]): BuiltRoutine {
    const [{ path, text }, twin] = filesByName.get(name) as [SqlFile, SqlFile?];
    if (twin) throw new SqlSourceError(`${path} and ${twin.path} have the same name.`);
    if (callers.includes(name)) throw new SqlSourceError(`${path} calls itself, through ${callers.join(", ")}.`);
    const { parameters, head, body } = parse(path, name, text);
    const linkedBody = expand(path, body, pieces, constants).replace(/\bleasewire_(\w+)(?=\()/g, (whole, callee) => {
      if (fixedFunctions.includes(whole)) return whole;
      if (!filesByName.has(callee)) throw new SqlSourceError(`${path} calls ${whole}, which has no SQL file.`);
      return (built.get(callee) ?? build(callee, [...callers, name])).functionName;
    });
    // Postgres inlines a function in plain SQL into its caller's plan, but only if it has no settings of its own.
    const opening = head.includes("LANGUAGE sql") ? " AS $$" : plpgsqlOpening;
    const afterName = `(${parameters})${head}${opening}${linkedBody}$$`;
    const functionName = `leasewire_${name}_${createHash("sha256").update(afterName).digest("hex").slice(0, 8)}`;
    const parameterCount = parameters.trim() === "" ? 0 : parameters.split(",").length;
    const routine = {
      path,
      name,
      functionName,
      parameterCount,
      definition: `CREATE FUNCTION ${functionName}${afterName}`,
    };
    built.set(name, routine);
    return routine;
  }

  for (const name of filesByName.keys()) if (!built.has(name)) build(name, []);
  return [...built.values()];
}

function parse(path: string, name: string, text: string): Record<"parameters" | "head" | "body", string> {
  if (!text.startsWith("-- ")) throw new SqlSourceError(`${path} must begin with a comment that gives its reason.`);
  const parts = shape.exec(withoutComments(text))?.groups as Record<"name" | "parameters" | "head" | "body", string>;
  if (parts?.name !== name || parts.body.includes("$$")) {
    throw new SqlSourceError(`${path} must hold one "CREATE FUNCTION leasewire_${name}(…) RETURNS … AS $$ … $$;".`);
  }
  return parts;
}
