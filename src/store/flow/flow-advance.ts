// The one place where held jobs are let go. It takes a page of notices, and works out from the present state what
// follows from each, so a notice too many does no harm. One call runs at a time, in the whole fleet.
import type { Queryable } from "../database.ts";
import { isParked, isRowAt, jobByKey, marker, parkBeyond, rowAddress } from "../job-row.ts";
import type { ObservedJob } from "../job-trace.ts";
import type { JobKey } from "../jobs/job-read.ts";
import { defineRoutine } from "../routine.ts";
import { hasUnmetParents, isHeld, takeLock } from "./flow-row.ts";
import { passKeys } from "./keys-pass.ts";
import { resolveParents } from "./parents-resolve.ts";

export interface Advanced {
  /** Queues in which a job was let go, or a slot has come back. */
  readyQueues: string[];
  /** The children of cancelled and deleted jobs. */
  cancelled: (JobKey & ObservedJob)[];
  /** Whether it left notices that were there before it, or made new ones. */
  hasMore: boolean;
}

const pageSize = 1000;
const overdueStops = "leasewire_stopping s WHERE s.until <= now() ORDER BY s.queue";
const anyNotice = (condition: string): string =>
  `(SELECT true FROM leasewire_notice n WHERE ${condition} ORDER BY n.id LIMIT 1) IS NOT NULL`;

const takeNotices = `
  WITH taken AS (
    DELETE FROM leasewire_notice WHERE ctid = ANY(ARRAY(SELECT n.ctid FROM leasewire_notice n ORDER BY n.id LIMIT ${pageSize}))
    RETURNING queue, key, job_id, false AS is_stop
  ), stopped AS (
    DELETE FROM leasewire_stopping WHERE ctid = ANY(ARRAY(SELECT s.ctid FROM ${overdueStops})) RETURNING queue, key, NULL::uuid, true
  )
  SELECT array_agg(queue) FILTER (WHERE key IS NOT NULL), array_agg(key) FILTER (WHERE key IS NOT NULL),
    array_agg(queue) FILTER (WHERE job_id IS NOT NULL), array_agg(job_id) FILTER (WHERE job_id IS NOT NULL),
    array_agg(queue) FILTER (WHERE is_stop), count(*) >= ${pageSize}
  INTO v_key_queues, v_keys, v_queues, v_ids, v_ready, v_has_more FROM (TABLE taken UNION ALL TABLE stopped) notices;`;

// pg-boss's own flows hold jobs in the same way, and are left to it. A job that a long transaction parked may have
// come due before any broker could see it.
const lookAtJobs = `
  SELECT v_queues || array_agg(r.queue) FILTER (WHERE NOT r.is_cancelled), v_ids || array_agg(r.id) FILTER (WHERE NOT r.is_cancelled),
    json_agg(json_build_object('queue', r.queue, 'id', r.id, 'type', r.type, 'trace', r.trace)) FILTER (WHERE r.is_cancelled)
  INTO v_queues, v_ids, v_cancelled FROM ${resolveParents.functionName}(v_queues, v_ids) r;
  SELECT v_key_queues || array_agg(name) FILTER (WHERE key IS NOT NULL), v_keys || array_agg(key) FILTER (WHERE key IS NOT NULL),
    array_agg(name) FILTER (WHERE key IS NULL), array_agg(id) FILTER (WHERE key IS NULL)
  INTO v_key_queues, v_keys, v_queues, v_ids
  FROM (
    SELECT found.* FROM (SELECT DISTINCT * FROM unnest(v_queues, v_ids) k(queue, id)) k,
    ${jobByKey(
      "k.queue",
      "k.id",
      `j.name, j.id, j.created_on, CASE WHEN ${isHeld} THEN j.singleton_key END AS key,
      CASE WHEN ${isHeld} THEN j.data -> '${marker}' ?| '{orderingKey,dependsOn}'
        ELSE j.state < 'active' AND ${isParked} AND j.start_after <= ${parkBeyond} END AS is_waiting`,
    )} found
    WHERE found.is_waiting AND NOT ${hasUnmetParents("found")}) free;`;

const lookAtKeys = `
  SELECT v_queues || array_agg(h.queue), v_ids || array_agg(h.id) INTO v_queues, v_ids
  FROM ${passKeys.functionName}(v_key_queues, v_keys) h;`;

// A job's wait for a worker counts from now. A row that is locked gets another notice, so that no lock holds this up.
const letGo = `
  WITH wanted AS MATERIALIZED (
    SELECT k.queue, k.id, found.* FROM unnest(v_queues, v_ids) k(queue, id), ${jobByKey("k.queue", "k.id", rowAddress)} found
  ), locked AS MATERIALIZED (
    SELECT i.*, held.is_waiting FROM wanted i LEFT JOIN LATERAL (
      SELECT j.state < 'active' AND j.blocked AND j.pending_dependencies >= 0 AS is_waiting
      FROM job j WHERE ${isRowAt("i")} FOR NO KEY UPDATE OF j SKIP LOCKED) held ON true
  ), freed AS (
    UPDATE job j SET pending_dependencies = 0, blocked = j.start_after > ${parkBeyond}, start_after = greatest(j.start_after, now())
    FROM locked i WHERE ${isRowAt("i")} AND i.is_waiting RETURNING j.name
  ), missed AS (
    INSERT INTO leasewire_notice (queue, job_id) SELECT queue, id FROM locked WHERE is_waiting IS NULL
  )
  SELECT v_ready || array_agg(name) INTO v_ready FROM freed;`;

const advance = defineRoutine<Advanced>({
  name: "advance_flow",
  parameters: {},
  returns: `"readyQueues" text[], cancelled json, "hasMore" boolean`,
  prelude: {
    variables: `v_key_queues text[]; v_keys text[]; v_queues text[]; v_ids uuid[]; v_ready text[]; v_cancelled json;
      v_has_more boolean := false;`,
    statements: `
      IF ${anyNotice("true")} OR (SELECT true FROM ${overdueStops} LIMIT 1) THEN
        ${takeLock("'notices'")}
        ${takeNotices}
        IF v_ids IS NOT NULL THEN ${lookAtJobs} END IF;
        IF v_keys IS NOT NULL THEN ${lookAtKeys} END IF;
        IF v_ids IS NOT NULL THEN ${letGo} END IF;
        v_has_more := v_has_more OR ${anyNotice("n.xmin = pg_current_xact_id()::xid")};
      END IF;`,
  },
  body: `SELECT ARRAY(SELECT DISTINCT unnest(v_ready)), coalesce(v_cancelled, '[]'), v_has_more`,
});

export async function advanceFlow(database: Pick<Queryable, "call">): Promise<Advanced> {
  return (await database.call(advance, []))[0] as Advanced;
}
