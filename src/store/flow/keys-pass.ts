// A step of flow-advance.ts. It passes each ordering key on to the next job in its line, if its holder is done.
//
// The holder is recorded, and not just taken to be the first in line, because a job can join the line ahead of
// it: one that is redriven, or whose transaction commits late.
import { jobByKey } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import { hasUnmetParents, holdsKeys, isHeld } from "./flow-row.ts";

const columns = `j.name, j.id, j.created_on, j.state, ${isHeld} AS is_held`;

/**
 * A lateral subquery for the job that has the key, or else is first in line for it. The ranges ask for an order
 * that only the right index gives.
 */
export function headOfKey(queue: string, key: string): string {
  return `LATERAL (
    (SELECT holder.*, true AS has_key
     FROM leasewire_ordering o, ${jobByKey(queue, "o.holder_id", columns)} holder
     WHERE (o.queue, o.key) = (${queue} COLLATE "C", ${key} COLLATE "C")
       AND (holder.state < 'completed' OR holder.state > 'completed' AND ${holdsKeys("holder.name")}))
    UNION ALL
    (SELECT *, false FROM (
       (SELECT ${columns} FROM job j
        WHERE j.name = ${queue} AND j.singleton_key >= ${key} AND j.singleton_key <= ${key} AND j.state < 'active'
        ORDER BY j.singleton_key, j.created_on LIMIT 1)
       UNION ALL
       (SELECT found.* FROM (
          SELECT c.id FROM leasewire_cancelled c
          WHERE c.queue = ${queue} AND c.ordering_key >= ${key} AND c.ordering_key <= ${key}
          ORDER BY c.ordering_key, c.created_on OFFSET 0) c, ${jobByKey(queue, "c.id", columns)} found
        WHERE found.state = 'cancelled' AND ${holdsKeys("found.name")} LIMIT 1)
     ) firsts ORDER BY created_on LIMIT 1)
    LIMIT 1)`;
}

/** Returns the jobs that have their keys and are still held. */
export const passKeys = defineRoutine<never>({
  name: "pass_keys",
  parameters: { queues: "text[]", keys: "text[]" },
  returns: "queue text, id uuid",
  // A job that waits for its parents does not take the key, since one of them may be redriven and need it first.
  body: `
    WITH heads AS MATERIALIZED (
      SELECT k.queue, k.key, head.id, head.has_key, head.is_held,
        CASE WHEN head.is_held THEN ${hasUnmetParents("head")} ELSE false END AS has_parents
      FROM (SELECT DISTINCT * FROM unnest(p_queues, p_keys) k(queue, key)) k LEFT JOIN ${headOfKey("k.queue", "k.key")} head ON true
      WHERE (k.queue, k.key) NOT IN (SELECT s.queue, s.key FROM leasewire_stopping s WHERE s.key IS NOT NULL ORDER BY s.queue)
    ), unused AS (
      DELETE FROM leasewire_ordering WHERE ctid = ANY(ARRAY(
        SELECT (SELECT o.ctid FROM leasewire_ordering o WHERE (o.queue, o.key) = (heads.queue COLLATE "C", heads.key COLLATE "C"))
        FROM heads WHERE id IS NULL))
    ), passed AS (
      INSERT INTO leasewire_ordering SELECT queue, key, CASE WHEN NOT has_parents THEN id END FROM heads WHERE NOT has_key
      ON CONFLICT (queue, key) DO UPDATE SET holder_id = excluded.holder_id
      WHERE leasewire_ordering.holder_id IS DISTINCT FROM excluded.holder_id
    )
    SELECT queue, id FROM heads WHERE is_held AND NOT has_parents`,
});
