import type { Queryable } from "../db/database.ts";

export interface JobType {
  queue: string;
  type: string;
}

/** Long enough for a weekly job. */
const isRecent = "seen_at > now() - interval '8 days'";

/** Notes that jobs of these types were seen, and returns the latest that any broker has noted before. */
export async function exchangeJobTypes(database: Queryable, seen: JobType[], limit: number): Promise<JobType[]> {
  const table = `${database.schema}.leasewire_job_type`;
  if (seen.length > 0) {
    // Brokers lock the rows in one order, and most scrapes write none.
    await database.query(
      `INSERT INTO ${table} AS own SELECT queue, type, now() FROM jsonb_to_recordset($1) seen(queue text, type text)
       WHERE NOT EXISTS (SELECT FROM ${table} known
         WHERE (known.queue, known.type) = (seen.queue, seen.type) AND known.seen_at > now() - interval '1 hour')
       ORDER BY queue, type ON CONFLICT (queue, type) DO UPDATE SET seen_at = now()`,
      [JSON.stringify(seen)],
    );
  }
  return database.query(`SELECT queue, type FROM ${table} WHERE ${isRecent} ORDER BY seen_at DESC LIMIT $1`, [limit]);
}

export async function sweepJobTypes(database: Queryable): Promise<void> {
  await database.query(`DELETE FROM ${database.schema}.leasewire_job_type WHERE NOT ${isRecent}`);
}
