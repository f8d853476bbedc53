// Own statement: the keys are in Leasewire's table, and a unique key lasts as long as its job is unfinished.
import type { Queryable } from "../database.ts";
import { jobByKey } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";

const pageSize = 5000;

const sweep = defineRoutine<{ seen: number }>({
  name: "sweep_keys",
  parameters: {},
  returns: "seen int",
  body: `
    WITH due AS MATERIALIZED (
      SELECT k.ctid AS row_id, k.kind = 'unique' AND coalesce(
        (SELECT holder.state < 'completed' FROM ${jobByKey("k.queue", "k.job_id", "j.state")} holder), false) AS is_held
      FROM leasewire_key k WHERE k.expires_at <= now() ORDER BY k.expires_at LIMIT ${pageSize} FOR UPDATE OF k SKIP LOCKED
    ), removed AS (
      DELETE FROM leasewire_key k USING due WHERE k.ctid = due.row_id AND NOT due.is_held
    ), postponed AS (
      UPDATE leasewire_key k SET expires_at = now() + interval '24 hours' FROM due WHERE k.ctid = due.row_id AND due.is_held
    )
    SELECT count(*)::int FROM due`,
});

/** Removes the keys that no longer hold anything back. */
export async function sweepKeys(database: Queryable): Promise<void> {
  while ((await database.call(sweep, []))[0]?.seen === pageSize);
}
