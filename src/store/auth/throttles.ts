// Counts of attempts that all brokers share. Each count lasts for a window from its first attempt.
import type { Database, Queryable } from "../db/database.ts";
import { epochMs, interval } from "../db/sql-time.ts";
import { bytesOf } from "./hash-sql.ts";

export interface Throttle {
  /** A hash of what is counted. */
  subject: string;
  maxAttempts: number;
}

/**
 * Counts an attempt against every throttle, or against none if one is full. Returns 0, or the milliseconds until
 * there is room. An attempt is counted before it is judged, so that attempts made at once cannot all pass.
 */
export function countAttempt(database: Database, throttles: Throttle[], windowMs: number): Promise<number> {
  const table = `${database.schema}.leasewire_throttle`;
  const subjects = throttles.map(({ subject }) => subject);
  return database.transaction(async (transaction) => {
    const counts = await transaction.query<{ subject: string; attempts: number; leftMs: number }>(
      `INSERT INTO ${table} AS t SELECT ${bytesOf("subject")}, 0, now() + ${interval("$2::float8")}
       FROM unnest($1::text[]) subject ORDER BY 1
       ON CONFLICT (subject) DO UPDATE SET attempts = CASE WHEN t.ends_at > now() THEN t.attempts ELSE 0 END,
         ends_at = CASE WHEN t.ends_at > now() AND t.attempts > 0 THEN t.ends_at ELSE excluded.ends_at END
       RETURNING encode(subject, 'hex') AS subject, attempts, ${epochMs("ends_at - now()")} AS "leftMs"`,
      [subjects, windowMs],
    );
    const full = counts.filter(({ subject, attempts }) =>
      throttles.some((throttle) => throttle.subject === subject && attempts >= throttle.maxAttempts),
    );
    if (full.length === 0) await addAttempts(transaction, subjects, 1);
    // A refused attempt leaves no row behind, and each attempt clears away a few that have ended.
    await transaction.query(
      `DELETE FROM ${table} WHERE subject IN (
         SELECT subject FROM ${table} WHERE ends_at <= now() LIMIT 100 FOR UPDATE SKIP LOCKED)
         OR (attempts = 0 AND ${isAmong("$1")})`,
      [subjects],
    );
    return Math.max(0, ...full.map(({ leftMs }) => leftMs));
  });
}

export async function addAttempts(database: Queryable, subjects: string[], count: number): Promise<void> {
  await database.query(
    `UPDATE ${database.schema}.leasewire_throttle SET attempts = greatest(0, attempts + $2) WHERE ${isAmong("$1")}`,
    [subjects, count],
  );
}

function isAmong(subjects: string): string {
  return `subject = ANY(ARRAY(SELECT ${bytesOf("hash")} FROM unnest(${subjects}::text[]) hash))`;
}
