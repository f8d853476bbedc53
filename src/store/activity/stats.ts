// Statistics are sums that add up, whoever wrote them and whenever, so brokers only ever append.
import type { Queryable } from "../db/database.ts";
import { epochMs } from "../db/sql-time.ts";

/** From a name to a sum. The bins of the two histograms are named w0, w1, … and r0, r1, …. */
export type Sums = Record<string, number>;

export async function appendStats(database: Queryable, sumsByQueue: [queue: string, sums: Sums][]): Promise<void> {
  if (sumsByQueue.length === 0) return;
  await database.query(
    `INSERT INTO ${database.schema}.leasewire_stat SELECT pair ->> 0, now(), 0, pair -> 1 FROM jsonb_array_elements($1) pair`,
    [JSON.stringify(sumsByQueue)],
  );
}

/** SQL that adds up the rows of `source` that have the same `keys`. */
function addedUp(source: string, keys: string): string {
  return `SELECT ${keys}, jsonb_object_agg(key, total) AS sums FROM (
    SELECT ${keys}, key, sum(value::bigint) AS total FROM ${source} source, jsonb_each_text(sums) GROUP BY ${keys}, key
  ) totals GROUP BY ${keys}`;
}

export async function readRecentStats(
  database: Queryable,
  queues: string[],
  spanMs: number,
): Promise<Map<string, Sums>> {
  const source = `(SELECT * FROM ${database.schema}.leasewire_stat WHERE queue = ANY($1) AND at > now() - $2 * interval '1 millisecond')`;
  const rows = await database.query<{ queue: string; sums: Sums }>(addedUp(source, "queue"), [queues, spanMs]);
  return new Map(rows.map(({ queue, sums }) => [queue, sums]));
}

/** The sums of each step since `fromMs` that has any, by the step's start. */
export async function readStatSteps(
  database: Queryable,
  queues: string[],
  fromMs: number,
  stepMs: number,
): Promise<Map<number, Sums>> {
  const source = `(SELECT floor(${epochMs("at")} / $3) * $3 AS start, sums FROM ${database.schema}.leasewire_stat
    WHERE queue = ANY($1) AND at >= to_timestamp($2 / 1000.0))`;
  const rows = await database.query<{ start: number; sums: Sums }>(addedUp(source, "start"), [queues, fromMs, stepMs]);
  return new Map(rows.map(({ start, sums }) => [start, sums]));
}

/** Rows older than `afterMs` are merged into steps of `stepMs`. */
export const statTiers = [
  { afterMs: 15 * 60_000, stepMs: 60_000 },
  { afterMs: 24 * 3_600_000, stepMs: 3_600_000 },
] as const;
export const keptStatsMs = 30 * 86_400_000;

export async function rollUpStats(database: Queryable): Promise<void> {
  const table = `${database.schema}.leasewire_stat`;
  const before = "now() - $1 * interval '1 millisecond'";
  for (const [tier, { afterMs, stepMs }] of statTiers.entries()) {
    const stepOf = (time: string): string => `date_bin(interval '${stepMs} milliseconds', ${time}, 'epoch')`;
    await database.query(
      `WITH old AS (DELETE FROM ${table} WHERE tier = ${tier} AND at < ${stepOf(before)} RETURNING queue, ${stepOf("at")} AS at, sums)
       INSERT INTO ${table} SELECT queue, at, ${tier + 1}, sums FROM (${addedUp("old", "queue, at")}) merged`,
      [afterMs],
    );
  }
  await database.query(`DELETE FROM ${table} WHERE tier = ${statTiers.length} AND at < ${before}`, [keptStatsMs]);
}
