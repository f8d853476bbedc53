// The rate limit's token buckets, as all brokers together have drawn on them.
import type { Queryable } from "../db/database.ts";
import { epochMs, interval } from "../db/sql-time.ts";

/** A caller may make `calls` at once, and gets as many again in each `intervalMs`. */
export interface Rate {
  calls: number;
  intervalMs: number;
}

/** Takes each caller's calls out of its bucket. Returns what is left in each. */
export async function spendAllowances(
  database: Queryable,
  spent: Map<string, number>,
  { calls, intervalMs }: Rate,
): Promise<Map<string, number>> {
  const refilled = `least($3, a.calls + greatest(0, ${epochMs("now() - a.at")}) * $3 / $4)`;
  // Rows are locked in one order, so two brokers cannot deadlock.
  const rows = await database.query<{ caller: string; calls: number }>(
    `INSERT INTO ${database.schema}.leasewire_allowance AS a
     SELECT caller, $3::float8 - spent, now() FROM unnest($1::text[], $2::float8[]) s(caller, spent) ORDER BY caller
     ON CONFLICT (caller) DO UPDATE SET calls = ${refilled} - ($3 - excluded.calls), at = greatest(a.at, now())
     RETURNING caller, calls`,
    [[...spent.keys()], [...spent.values()], calls, intervalMs],
  );
  return new Map(rows.map((row) => [row.caller, row.calls]));
}

/** Drops the buckets that have filled up again. */
export async function sweepAllowances(database: Queryable, { calls, intervalMs }: Rate): Promise<void> {
  const table = `${database.schema}.leasewire_allowance`;
  await database.query(
    `DELETE FROM ${table} WHERE caller IN (
       SELECT caller FROM ${table} WHERE at + ${interval("($1 - calls) * $2 / $1")} < now() FOR UPDATE SKIP LOCKED)`,
    [calls, intervalMs],
  );
}
