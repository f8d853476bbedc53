// What a scrape shows of the whole database. None of this reads a job.
import type { Queryable } from "../db/database.ts";
import { isLive } from "../fleet/fleet.ts";
import type { Counts } from "../queues/count-queues.ts";

export interface Census {
  /** The oldest queues, so that every broker names the same ones, and a new queue displaces none. */
  queues: { name: string; isPaused: boolean; lastCounts: Counts | null; workers: number; slots: number }[];
  /** The latest full counts of all the other queues, added up. Null if there are no others. */
  otherCounts: Partial<Counts> | null;
  schedules: { name: string; queue: string }[];
  brokers: number;
}

export async function readCensus(database: Queryable, maxQueues: number): Promise<Census> {
  const { schema } = database;
  const [census] = await database.query<Census>(
    `WITH queues AS (
       SELECT q.name, q.paused_on IS NOT NULL AS "isPaused", own.counts AS "lastCounts",
         row_number() OVER (ORDER BY q.created_on, q.name) <= $1 AS is_named
       FROM ${schema}.queue q
       LEFT JOIN ${schema}.leasewire_queue own ON own.name = q.name AND own.adopted_created_on = q.created_on
       WHERE NOT starts_with(q.name, '__pgboss__')
     ), consumers AS (
       SELECT name, count(*) AS workers, sum((worker -> 'capacity')::int) AS slots
       FROM ${schema}.leasewire_broker, jsonb_array_elements(workers) worker, jsonb_array_elements_text(worker -> 'queues') name
       WHERE ${isLive} AND worker ->> 'state' <> 'draining' GROUP BY name
     )
     SELECT
       (SELECT coalesce(json_agg(named), '[]') FROM (
         SELECT name, "isPaused", "lastCounts", coalesce(workers, 0) AS workers, coalesce(slots, 0) AS slots
         FROM queues LEFT JOIN consumers USING (name) WHERE is_named) named) AS queues,
       (SELECT json_object_agg(key, total) FROM (
         SELECT key, sum(value::bigint) AS total FROM queues, jsonb_each_text(coalesce("lastCounts", '{"ready": 0}'))
         WHERE NOT is_named GROUP BY key) totals) AS "otherCounts",
       (SELECT coalesce(json_agg(s), '[]') FROM (SELECT name, queue FROM ${schema}.leasewire_schedule) s) AS schedules,
       (SELECT count(*)::int FROM ${schema}.leasewire_broker WHERE ${isLive}) AS brokers`,
    [maxQueues],
  );
  return census as Census;
}
