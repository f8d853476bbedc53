// A schedule is a row of Leasewire's. While it is not paused it also has one of pg-boss's, which fires it.
// One transaction changes both.
import { BrokerError } from "../../base/errors.ts";
import type { BossAndDatabase } from "../db/boss.ts";
import type { Queryable } from "../db/database.ts";
import { epochMs } from "../db/sql-time.ts";
import { type Envelope, marker } from "../rows/job-row.ts";

export interface Schedule {
  name: string;
  queue: string;
  cron: string;
  timeZone: string;
  missed: "skip" | "once";
  template: Uint8Array;
  isPaused: boolean;
}

export interface StoredSchedule extends Schedule {
  lastRunAt: number | null;
  lastJobId: string | null;
}

/** What pg-boss inserts for each occurrence. */
export interface ScheduledJob {
  priority: number;
  maxAttempts: number | undefined;
  envelope: Envelope;
}

/** pg-boss reads and parses every schedule once a second. */
const maxSchedules = 1000;

async function read(database: Queryable, rest: string, values: unknown[]): Promise<StoredSchedule[]> {
  const isBossLater = "s.last_job_id IS NOT NULL AND (s.sent_on <= own.last_run_at) IS NOT TRUE";
  return database.query(
    `SELECT own.name, own.queue, own.cron, own.time_zone AS "timeZone", own.missed, own.template, own.is_paused AS "isPaused",
       ${epochMs(`CASE WHEN ${isBossLater} THEN s.sent_on ELSE own.last_run_at END`)} AS "lastRunAt",
       CASE WHEN ${isBossLater} THEN s.last_job_id ELSE own.last_job_id END AS "lastJobId"
     FROM ${database.schema}.leasewire_schedule own
     LEFT JOIN ${database.schema}.schedule s ON (s.name, s.key) = (own.queue, own.name COLLATE "default") WHERE ${rest}`,
    values,
  );
}

export async function readSchedule(database: Queryable, name: string): Promise<StoredSchedule | undefined> {
  return (await read(database, "own.name = $1", [name]))[0];
}

export function readSchedules(
  database: Queryable,
  after: string,
  limit: number | null,
  queues?: string[],
): Promise<StoredSchedule[]> {
  const condition = "own.name > $1 AND ($3::text[] IS NULL OR own.queue = ANY($3))";
  return read(database, `${condition} ORDER BY own.name LIMIT $2`, [after, limit, queues]);
}

export async function readTimeZones(database: Queryable): Promise<string[]> {
  const rows = await database.query<{ time_zone: string }>(
    `SELECT DISTINCT time_zone FROM ${database.schema}.leasewire_schedule`,
  );
  return rows.map((row) => row.time_zone);
}

/** Stores what `change` makes of a schedule, which may not exist yet. Undefined deletes it. */
export function changeSchedule(
  { boss, database }: BossAndDatabase,
  name: string,
  change: (old: StoredSchedule | undefined) => { schedule: Schedule; job: ScheduledJob } | undefined,
): Promise<void> {
  return database.transaction(async (transaction) => {
    const table = `${transaction.schema}.leasewire_schedule`;
    const db = {
      executeSql: async (text: string, values?: unknown[]) => ({ rows: await transaction.query(text, values) }),
    };
    await transaction.query(`LOCK ${table} IN SHARE ROW EXCLUSIVE MODE`);
    const old = await readSchedule(transaction, name);
    const { schedule, job } = change(old) ?? {};
    // pg-boss's row stays through a change that leaves the timing alone, so no occurrence is lost to it.
    const keepsTiming =
      !schedule?.isPaused && (["queue", "cron", "timeZone"] as const).every((key) => old?.[key] === schedule?.[key]);
    if (old && !keepsTiming) await boss.use((api) => api.unschedule(old.queue, name, { db }));
    await transaction.query(`DELETE FROM ${table} WHERE name = $1`, [name]);
    if (!schedule || !job) return;

    const { queue, cron, timeZone: tz, missed, template, isPaused } = schedule;
    const inserted = await transaction.query(
      `INSERT INTO ${table} SELECT $1, $2, $3, $4, $5, $6, $7, to_timestamp($8 / 1000.0), $9
       WHERE (SELECT count(*) FROM ${table}) < ${maxSchedules} RETURNING name`,
      [name, queue, cron, tz, missed, template, isPaused, old?.lastRunAt, old?.lastJobId],
    );
    if (inserted.length === 0)
      throw new BrokerError("resource_exhausted", `there are ${maxSchedules} schedules, which is the limit`);
    if (isPaused) return;
    const retry = job.maxAttempts === undefined ? {} : { retryLimit: job.maxAttempts - 1 };
    const group = job.envelope.group === undefined ? {} : { group: { id: job.envelope.group } };
    const options = {
      key: name,
      tz,
      missed,
      precision: "second",
      priority: job.priority,
      ...retry,
      ...group,
      db,
    } as const;
    await boss.use((api) => api.schedule(queue, cron, { [marker]: job.envelope }, options));
  });
}

export async function recordScheduleRun(database: Queryable, name: string, jobId: string): Promise<void> {
  await database.query(
    `UPDATE ${database.schema}.leasewire_schedule SET last_run_at = now(), last_job_id = $2 WHERE name = $1`,
    [name, jobId],
  );
}
