// Own statement: parking is Leasewire's. With a million jobs due later ahead of it, a claim ran many times slower.
import type { Queryable } from "../database.ts";
import { interval, isParked, isRowAt, rowAddress } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import type { Signals } from "../signals.ts";

const pageSize = 5000;

// Jobs come out well before their time, so a dispatcher's timer starts them as promptly as any other.
// The state is a literal, since the planner must see that the partial index covers it.
function nearlyDue(state: string): string {
  return `SELECT * FROM (
    SELECT ${rowAddress} FROM job j
    WHERE j.name = q.name AND j.state = '${state}' AND ${isParked} AND j.start_after < now() + interval '20 seconds'
      AND j.start_after > coalesce(now() - ${interval("p_look_back_ms")}, '-infinity')
    ORDER BY j.start_after FOR UPDATE OF j SKIP LOCKED) locked`;
}

const unpark = defineRoutine<{ queue: string; count: number }>({
  name: "unpark_jobs",
  parameters: { look_back_ms: "float8" },
  returns: "queue text, count int",
  body: `
    WITH unparked AS (
      UPDATE job j SET blocked = false
      FROM (
        SELECT parked.* FROM queue q, LATERAL (${nearlyDue("created")} UNION ALL ${nearlyDue("retry")}) parked LIMIT ${pageSize}
      ) due WHERE ${isRowAt("due")}
      RETURNING j.name
    )
    SELECT name, count(*)::int FROM unparked GROUP BY name`,
});

/**
 * Puts the parked jobs that are nearly due where claims find them. Jobs that flow control holds back lie in the same
 * range of the index, nearly all in the past, so it can be told to look only `lookBackMs` into that.
 */
export async function unparkJobs(
  { database, signals }: { database: Queryable; signals: Signals },
  lookBackMs?: number,
): Promise<void> {
  for (let count = pageSize; count === pageSize; ) {
    const queues = await database.call(unpark, [lookBackMs]);
    for (const { queue } of queues) signals.publish("ready", queue);
    count = queues.reduce((sum, queue) => sum + queue.count, 0);
  }
}
