// When the clocks go forward, pg-boss never fires an occurrence that falls in the hour that they skip, so a job
// for 02:30 each night would miss one night a year. This runs it an hour later by the clock, as previews say.
import { createHash } from "node:crypto";
import { fromBinary } from "@bufbuild/protobuf";
import { BrokerError } from "../base/errors.ts";
import type { Enqueuer } from "../enqueue/enqueuer.ts";
import { EnqueueRequestSchema } from "../gen/leasewire/v1/broker_pb.ts";
import { everyQueue } from "../model/queue-scope.ts";
import type { Boss } from "../store/db/boss.ts";
import { readSchedules, readTimeZones, recordScheduleRun, type Schedule } from "../store/schedules/schedules.ts";
import type { Store } from "../store/store.ts";

export const skippedHourIntervalMs = 10_000;
/** As pg-boss does, it looks back this far. */
const windowMs = 60_000;
/** No zone moves its clocks by as much as this. */
const longestChangeMs = 3 * 3_600_000;

function offsetAt(timeZone: string, time: number): number {
  const text = new Date(time).toLocaleString("en", { timeZone, timeZoneName: "longOffset" });
  const [, sign, hours, minutes] = /GMT([+-])(\d\d):(\d\d)/.exec(text) ?? [];
  return sign ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000 : 0;
}

/** Enqueues the skipped occurrences of the last minute. Every broker may do so: a key keeps each to one job. */
export async function runSkippedHour(store: Store, enqueuer: Pick<Enqueuer, "enqueue">, now: number): Promise<void> {
  const { database, boss } = store;
  const changed = (await readTimeZones(database)).filter(
    (zone) => offsetAt(zone, now) > offsetAt(zone, now - longestChangeMs),
  );
  if (changed.length === 0) return;
  for (const schedule of await readSchedules(database, "", null)) {
    if (schedule.isPaused || !changed.includes(schedule.timeZone)) continue;
    for (const time of skippedOccurrences(boss, schedule, now)) {
      const idempotencyKey = `schedule-${createHash("sha256").update(`${schedule.name} ${time}`).digest("base64url")}`;
      const [job] = await enqueuer.enqueue(
        [{ ...fromBinary(EnqueueRequestSchema, schedule.template), idempotencyKey }],
        everyQueue,
        schedule.name,
      );
      if (job && !(job instanceof BrokerError) && !job.duplicate)
        await recordScheduleRun(database, schedule.name, job.id);
    }
  }
}

/** A local time is handled as if it were UTC, where no hour is missing. */
function skippedOccurrences(boss: Boss, { cron, timeZone }: Schedule, now: number): number[] {
  const [before, after] = [offsetAt(timeZone, now - longestChangeMs), offsetAt(timeZone, now)];
  const following = (local: number, count: number): number[] =>
    boss.preview(cron, "UTC", new Date(local), count).map(Number);
  return following(now - windowMs + before, windowMs / 1000)
    .map((local) => local - before)
    .filter(
      (time) =>
        time <= now && offsetAt(timeZone, time) === after && offsetAt(timeZone, time - (after - before)) === before,
    )
    .filter((time) => following(time + after - 1, 1)[0] !== time + after);
}
