// A routine is one of Leasewire's own statements, installed as a Postgres function.
//
// A function keeps its plan in each backend as a prepared statement would, and carries its own
// planner settings. Unlike prepared statements and session settings, both survive a pooler in
// transaction mode. Its name ends in a hash of its text, so brokers of two releases can share a
// database, each calling its own version.
import { createHash } from "node:crypto";

export interface RoutineSource {
  name: string;
  /** Name to SQL type, in the order of the arguments. The body refers to each as p_<name>. */
  parameters: Record<string, string>;
  /** The columns of the result, as in RETURNS TABLE. */
  returns: string;
  /** PL/pgSQL that runs first, for the few routines that need more than one statement. */
  prelude?: { variables: string; statements: string };
  /** The statement that gives the result. Unqualified names resolve in the broker's schema. */
  body: string;
  /** PL/pgSQL that runs last, and sees what the body wrote. */
  postlude?: string;
}

/** `Row` is the shape of a row of its result. */
export interface Routine<Row> {
  readonly functionName: string;
  readonly parameterCount: number;
  readonly definition: string;
  readonly row?: Row;
}

// Job tables swing between empty and huge faster than ANALYZE follows. With these settings, the
// plan is the same whatever the statistics say. JIT is off since a discouraged step looks costly.
const plannerSettings = `
  SET plan_cache_mode = force_generic_plan
  SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off
  SET enable_hashjoin = off SET enable_mergejoin = off SET enable_memoize = off SET jit = off`;

const defined: Routine<unknown>[] = [];

export function defineRoutine<Row>(source: RoutineSource): Routine<Row> {
  const parameters = Object.entries(source.parameters).map(([name, type]) => `p_${name} ${type}`);
  const definition = `(${parameters.join(", ")}) RETURNS TABLE (${source.returns})
    LANGUAGE plpgsql SET search_path FROM CURRENT ${plannerSettings}
    AS $body$
    #variable_conflict use_column
    DECLARE ${source.prelude?.variables ?? ""}
    BEGIN ${source.prelude?.statements ?? ""}
    RETURN QUERY ${source.body}; ${source.postlude ?? ""} END $body$`;
  const hash = createHash("sha256").update(definition).digest("hex").slice(0, 8);
  const routine = { functionName: `leasewire_${source.name}_${hash}`, parameterCount: parameters.length, definition };
  defined.push(routine);
  return routine;
}

/** The routines of all the modules that are loaded. */
export function definedRoutines(): readonly Routine<unknown>[] {
  return defined;
}
