// The fence: every write under a lease checks the lease's nonce in the same statement.
//
// Such a statement has no join, which would cost a third more. It collects the addresses of its rows with one
// index scan a queue, and visits them in one pass. A row finds its own lease by a binary search of the ids.
// That pass locks rows in the order of their addresses, so no two of these statements deadlock.
import type { Queryable } from "../database.ts";
import { insertNotices } from "../flow/flow-row.ts";
import { jobByKey } from "../job-row.ts";
import type { JobKey } from "../jobs/job-read.ts";
import { insertWebhookJobs } from "../jobs/webhook-job.ts";
import { defineRoutine, type Routine } from "../routine.ts";
import { plainArray } from "../sql-array.ts";

/** Names one claim of one job. The nonce is random, and no read API shows it. */
export interface Lease extends JobKey {
  nonce: string;
}

/** `detail` is what the statement needs to know beside the lease. */
export interface LeaseWrite<Detail> {
  lease: Lease;
  detail: Detail;
}

/** For a routine that takes leases as three lists. */
export const leaseParameters = { queues: "text[]", ids: "uuid[]", nonces: "text[]" };

export function leaseArguments(leases: Lease[]): string[][] {
  return (["queue", "id", "nonce"] as const).map((field) => leases.map((lease) => lease[field]));
}

const index = "(width_bucket(j.id, p_ids) - 1)";

/** SQL for the detail of row `j`'s lease, or null. */
export const detail = `nullif(p_details -> ${index}, 'null')`;

const queuesAndIds = "unnest(p_queues, p_ids_by_queue) q(name, ids)";
const idsOfQueue = "coalesce(q.ids::uuid[], p_ids)";

// The order is one that only the primary key gives. Before Postgres 17, a scan for several ids has no order, so
// there each id gets its own. IS TRUE keeps a condition off the other indexes.
const isFenced = `j.ctid = ANY(CASE WHEN (SELECT current_setting('server_version_num')::int >= 170000)
    THEN ARRAY(SELECT found.ctid FROM ${queuesAndIds}, LATERAL (
      SELECT j.ctid FROM job j WHERE j.name = q.name AND j.id = ANY(${idsOfQueue}) ORDER BY j.id) found)
    ELSE ARRAY(SELECT found.ctid FROM ${queuesAndIds}, unnest(${idsOfQueue}) i(id), ${jobByKey("q.name", "i.id", "j.ctid")} found) END)
  AND (j.state = 'active' AND j.id = p_ids[${index} + 1]) IS TRUE
  AND j.output ->> 'nonce' = coalesce(p_nonces ->> ${index}, p_nonces ->> 0)`;

export interface FencedWriteSource {
  name: string;
  /** An UPDATE or DELETE of `job j`, up to its WHERE. */
  statement: string;
  /** What must hold beside the fence. */
  condition?: string;
  /** The fields to return for each row. Each is gathered in a list of its own, which is cheaper than an object a row. */
  result?: Record<string, string>;
  /** For a statement that finishes jobs: see `webhookCallOf` and `noticeColumns`. */
  finish?: { webhookCall: string; noticeColumns: string };
  /** Further columns to return into `written`, and a CTE that reads them. */
  effect?: { columns: string; statement: string };
}

export type FencedWrite<Result> = Routine<{
  indexes: string | null;
  results: { [Field in keyof Result]: Result[Field][] | null } | null;
  has_notices: boolean;
}>;

export function defineFencedWrite<Result = null>(source: FencedWriteSource): FencedWrite<Result> {
  const { name, statement, condition = "true", result, finish, effect } = source;
  const fields = Object.entries(result ?? {});
  const lists = fields.map(([field]) => `'${field}', json_agg("result_${field}")`);
  const columns = [
    `${index} AS index`,
    ...fields.map(([field, value]) => `${value} AS "result_${field}"`),
    ...(finish ? [`${finish.webhookCall} AS webhook_call`, finish.noticeColumns] : []),
    ...(effect ? [effect.columns] : []),
  ];
  const steps = [
    `written AS (${statement} WHERE ${isFenced} AND ${condition} RETURNING ${columns})`,
    ...(finish ? [insertWebhookJobs("written"), insertNotices("written")] : []),
    ...(effect ? [effect.statement] : []),
  ];
  return defineRoutine({
    name,
    parameters: { ids: "uuid[]", queues: "text[]", ids_by_queue: "text[]", nonces: "jsonb", details: "jsonb" },
    returns: "indexes text, results json, has_notices boolean",
    body: `
      WITH ${steps}
      SELECT string_agg(index::text, ','), ${result ? `json_build_object(${lists})` : "NULL::json"}, ${finish ? "EXISTS (TABLE noticed)" : "false"}
      FROM written`,
  });
}

/**
 * Returns a result for each write that took effect. A write misses if its lease has ended. It may also miss if
 * another statement changed the row at that moment, or if another of the writes is for the same job. Only
 * `readLeaseFates` tells which. `onNotice` is called if the write left a notice for flow control.
 */
export async function runFencedWrite<Result>(
  database: Queryable,
  routine: FencedWrite<Result>,
  writes: LeaseWrite<unknown>[],
  onNotice?: () => void,
): Promise<(Result | undefined)[]> {
  const writeAt = (position: number): LeaseWrite<unknown> => writes[position] as LeaseWrite<unknown>;
  const order = [...writes.keys()].sort((a, b) => (writeAt(a).lease.id < writeAt(b).lease.id ? -1 : 1));
  const leases = order.map((position) => writeAt(position).lease);
  const byQueue = Map.groupBy(leases, (lease) => lease.queue);
  const idsOf = (some: Lease[]): string => plainArray(some.map((lease) => lease.id));
  const hasOneNonce = leases.every((lease) => lease.nonce === leases[0]?.nonce);
  const [row] = await database.call(routine, [
    idsOf(leases),
    [...byQueue.keys()],
    byQueue.size > 1 ? [...byQueue.values()].map(idsOf) : null,
    JSON.stringify((hasOneNonce ? leases.slice(0, 1) : leases).map((lease) => lease.nonce)),
    writes.some((write) => write.detail) ? JSON.stringify(order.map((position) => writeAt(position).detail)) : null,
  ]);
  if (row?.has_notices) onNotice?.();
  const results = new Array<Result | undefined>(writes.length).fill(undefined);
  const lists = row?.results as Record<string, unknown[]> | null;
  row?.indexes?.split(",").forEach((position, at) => {
    const result: Record<string, unknown> | null = lists && {};
    for (const field in lists) (result as Record<string, unknown>)[field] = lists[field]?.[at];
    results[order[Number(position)] as number] = result as Result;
  });
  return results;
}
