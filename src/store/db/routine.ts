/**
 * A database function that has a SQL file of its own in this store. `gen/routines.ts` has them all, and a broker
 * installs those that are missing when it starts.
 *
 * They are functions and not prepared statements, because a function keeps its plan in each backend and carries its own
 * planner settings, and both survive a pooler in transaction mode. A function's name ends in a hash of its text, so
 * brokers of two releases can share a database, each calling its own version.
 */
export interface Routine<Row> {
  readonly functionName: string;
  readonly parameterCount: number;
  /** The whole CREATE FUNCTION statement. */
  readonly definition: string;
  /** Never set. It carries the type of a row of the result. */
  readonly row?: Row;
}
