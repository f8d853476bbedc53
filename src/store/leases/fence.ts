// The fence: every write under a lease checks the lease's nonce in the same statement.
import type { Queryable } from "../database.ts";
import { isRowAt, jobByKey, rowAddress } from "../job-row.ts";
import type { JobKey } from "../jobs/job-read.ts";
import { defineRoutine, type Routine } from "../routine.ts";

/** Names one claim of one job. The nonce is random, and no read API shows it. */
export interface Lease extends JobKey {
  nonce: string;
}

/** `detail` is what the statement needs to know beside the lease. */
export interface LeaseWrite<Detail> {
  lease: Lease;
  detail: Detail;
}

export const leaseParameters = { queues: "text[]", ids: "uuid[]", nonces: "text[]" };

export function leaseColumns(leases: Lease[]): string[][] {
  return [leases.map((lease) => lease.queue), leases.map((lease) => lease.id), leases.map((lease) => lease.nonce)];
}

/** The condition under which row `j` may be written for the row `i` of `input`. IS TRUE keeps it off the indexes. */
export const isFenced = `${isRowAt("i")} AND (j.state = 'active') IS TRUE AND j.output ->> 'nonce' = i.nonce`;

/**
 * Defines a fenced write. `statement` reads `input`, which has each lease's `detail` and what `select`
 * computes from its row `j` and from `l.detail`. It must return `i.index` and a `result` that is not null.
 */
export function defineFencedWrite<Result>(name: string, statement: string, select = ""): FencedWrite<Result> {
  return defineRoutine({
    name,
    parameters: { ...leaseParameters, details: "jsonb" },
    returns: "indexes json, results json",
    body: `
      WITH input AS MATERIALIZED (
        SELECT l.position - 1 AS index, l.nonce, l.detail, found.*
        FROM ROWS FROM (unnest(p_queues), unnest(p_ids), unnest(p_nonces), jsonb_array_elements(p_details))
          WITH ORDINALITY l(queue, id, nonce, detail, position),
        ${jobByKey("l.queue", "l.id", select ? `${rowAddress}, ${select}` : rowAddress)} found
      ), written AS (${statement})
      SELECT json_agg(index), json_agg(result) FROM written`,
  });
}

export type FencedWrite<Result> = Routine<{ indexes: number[] | null; results: Result[] | null }>;

/**
 * Returns a result for each write that took effect. A write misses if its lease has ended, but also if
 * another statement changed the row at that moment. Only `readLeaseFates` tells which.
 */
export async function runFencedWrite<Result>(
  database: Queryable,
  routine: FencedWrite<Result>,
  writes: LeaseWrite<unknown>[],
): Promise<(Result | undefined)[]> {
  // Statements that lock rows in one order cannot deadlock.
  const ordered = writes
    .map((write, index) => ({ ...write, index }))
    .sort((a, b) => (a.lease.id < b.lease.id ? -1 : a.lease.id > b.lease.id ? 1 : 0));
  const [row] = await database.call(routine, [
    ...leaseColumns(ordered.map((write) => write.lease)),
    JSON.stringify(ordered.map((write) => write.detail)),
  ]);
  const results = new Array<Result | undefined>(writes.length).fill(undefined);
  row?.indexes?.forEach((position, at) => {
    results[(ordered[position] as { index: number }).index] = row.results?.[at];
  });
  return results;
}
