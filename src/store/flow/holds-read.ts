// Own statement: it gathers, in one snapshot, all that can keep a job from starting.
import type { Queryable } from "../database.ts";
import { epochMs, jobByKey } from "../job-row.ts";
import { type JobKey, type JobState, stateOfRow } from "../jobs/job-read.ts";
import { isPaused } from "../leases/claim-sql.ts";
import { defineRoutine } from "../routine.ts";
import { dependenciesOf, dependency, isHeld, settingsOfQueue } from "./flow-row.ts";
import { headOfKey } from "./keys-pass.ts";
import { limit, limitOfGroup, nextStartAt, runningInGroup, runningInQueue, startsInInterval } from "./queue-usage.ts";

/** `state` is null if the job is gone. */
export interface Blocker extends JobKey {
  state: JobState | null;
}

/** Each limit is null unless it is reached. */
export interface Holds {
  isPaused: boolean;
  /** The parents that have not succeeded, those that need an operator first. */
  parents: Blocker[];
  parentCount: number;
  /** The job that is ahead for the ordering key. */
  keyHolder: Blocker | null;
  concurrencyLimit: number | null;
  groupLimit: number | null;
  rateStarts: number | null;
  nextStartAt: number | null;
}

const maxParents = 10;
const reached = (used: string, bound: string): string =>
  `CASE WHEN ${bound} IS NULL THEN NULL WHEN ${used} >= ${bound} THEN ${bound} END`;
const blocker = (queue: string, id: string): string =>
  `json_build_object('queue', ${queue}, 'id', ${id}, 'state', (SELECT state FROM ${jobByKey(queue, id, `${stateOfRow} AS state`)} found))`;

const read = defineRoutine<Holds>({
  name: "read_holds",
  parameters: { queue: "text", id: "uuid" },
  returns: `"isPaused" boolean, parents json, "parentCount" int, "keyHolder" json, "concurrencyLimit" int, "groupLimit" int,
    "rateStarts" int, "nextStartAt" float8`,
  prelude: { variables: `v_settings jsonb := ${settingsOfQueue("p_queue")};`, statements: "" },
  body: `
    WITH own AS MATERIALIZED (
      SELECT * FROM ${jobByKey("p_queue", "p_id", `j.name, j.id, j.created_on, j.group_id, j.singleton_key, ${isHeld} AS is_held`)} found
    ), unmet AS MATERIALIZED (
      SELECT ${blocker("d.parent_queue", "d.parent_id")} AS parent, d.position
      FROM own, LATERAL (SELECT * FROM ${dependenciesOf("own", `d.state < ${dependency.met}`)}) d
    )
    SELECT ${isPaused},
      to_json(ARRAY(SELECT parent FROM unmet
        ORDER BY coalesce(parent ->> 'state', 'dead') NOT IN ('dead', 'cancelled'), position LIMIT ${maxParents})),
      (SELECT count(*)::int FROM unmet),
      (SELECT ${blocker("p_queue", "ahead.id")} FROM (
        (SELECT s.job_id AS id FROM leasewire_stopping s WHERE s.queue = p_queue AND s.key = own.singleton_key)
        UNION ALL SELECT head.id FROM ${headOfKey("p_queue", "own.singleton_key")} head WHERE head.id <> own.id LIMIT 1) ahead
       WHERE own.is_held),
      ${reached(runningInQueue, limit("concurrencyLimit"))},
      ${reached(runningInGroup("own.group_id"), limitOfGroup("own.group_id"))},
      ${reached(startsInInterval, limit("rateStarts"))}, ${epochMs(nextStartAt)}
    FROM own`,
});

export async function readHolds(database: Queryable, { queue, id }: JobKey): Promise<Holds | undefined> {
  return (await database.call(read, [queue, id]))[0];
}
