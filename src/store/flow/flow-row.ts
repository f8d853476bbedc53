// How flow control shows in a job's row, and the SQL that its routines share.
//
//   singleton_key          the ordering key. pg-boss's index of waiting jobs by key and created_on is the key's line.
//   group_id               the group.
//   pending_dependencies   1 while the job is held: blocked for its key or its parents.
//                          -1 while it is filed: ready, but found through leasewire_filed and not by plain claims.
//   deletion_seconds       negated while children need the job, which keeps pg-boss from deleting it.
//
// No write decides what may go on next. It leaves a notice in its own commit, and flow-advance.ts reads the notices,
// one broker at a time. So enqueues and outcomes share no lock, and a crash between the two steps loses nothing.
import { groupedWhen, limitedWhen } from "../queues/queue-settings.ts";

/** The states of a row in leasewire_dependency. A broken one's parent is cancelled or gone. A spent one's child has succeeded. */
export const dependency = { waiting: 0, broken: 1, met: 2, spent: 3 } as const;

export const isHeld = "j.state < 'active' AND j.pending_dependencies > 0";
/** Its state is 'retry' whether or not it has run, which sets it apart from held jobs in pg-boss's index of live jobs. */
export const isFiled = "j.state = 'retry' AND j.pending_dependencies < 0";
export const isParent = "j.deletion_seconds < 0";

/** SQL for the stored settings of a queue, as jsonb. What is not there is off. */
export function settingsOfQueue(name: string): string {
  return `(SELECT c.queue_defaults || coalesce((SELECT own.settings FROM leasewire_queue own WHERE own.name = ${name}), '{}')
    FROM leasewire_config c WHERE c.is_only_row)`;
}

export const isGroupedBy = (settings: string): string => `${settings} @? '$ ? (${groupedWhen})'`;
export const isLimitedBy = (settings: string): string => `${settings} @? '$ ? (${limitedWhen})'`;
export const holdsKeys = (queue: string): string => `${settingsOfQueue(queue)} @> '{"holdKeyOnFailure": true}'`;

/** A statement that waits for the lock called `name`, which the commit lets go. */
export function takeLock(name: string): string {
  return `PERFORM pg_advisory_xact_lock(hashtextextended('leasewire ' || current_schema() || ' ' || ${name}, 0));`;
}

/** The claims and the filing of a queue with limits take turns. */
export const lockQueue = takeLock("'queue ' || p_queue");

/** The columns that `insertNotices` needs of row `j`, which has just finished, gone or come back. */
export function noticeColumns(isNoticed = "true"): string {
  return `j.name AS notice_queue, CASE WHEN ${isNoticed} THEN j.singleton_key END AS notice_key,
    CASE WHEN ${isNoticed} AND (${isParent} OR j.pending_dependencies > 0) THEN j.id END AS notice_job_id`;
}

/** A CTE, `noticed`. */
export function insertNotices(source: string): string {
  return `noticed AS (
    INSERT INTO leasewire_notice (queue, key, job_id) SELECT notice_queue, notice_key, notice_job_id FROM ${source}
    WHERE notice_key IS NOT NULL OR notice_job_id IS NOT NULL RETURNING id)`;
}

/** The FROM and WHERE of the dependencies `d` of a job, in order. `child` has its name, id and created_on. */
export function dependenciesOf(child: string, condition = "true"): string {
  return `leasewire_dependency d
    WHERE (d.child_id, d.child_queue, d.child_created_on) = (${child}.id, ${child}.name, ${child}.created_on) AND ${condition}
    ORDER BY d.position`;
}

export function hasUnmetParents(child: string): string {
  return `(SELECT true FROM ${dependenciesOf(child, `d.state < ${dependency.met}`)} LIMIT 1) IS NOT NULL`;
}

/** The same for the dependencies on a parent whose states lie in a range. */
export function dependenciesOn(
  queue: string,
  id: string,
  fromState: string | number,
  toState: string | number,
): string {
  return `leasewire_dependency d
    WHERE (d.parent_queue, d.parent_id) = (${queue}, ${id}) AND d.state >= ${fromState} AND d.state <= ${toState}
    ORDER BY d.state`;
}
