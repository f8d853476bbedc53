// SQL for how much of its limits the queue in p_queue is using, with its settings in v_settings.
//
// Running jobs are counted where they are, in pg-boss's indexes. There is no counter that a crash could leave
// wrong, and a new limit holds for the jobs that already run.
import { interval } from "../job-row.ts";
import { builtInSettings, type QueueSettings } from "../queues/queue-settings.ts";

/** Null if there is none. */
export function limit(name: keyof QueueSettings): string {
  return `nullif((v_settings ->> '${name}')::int, 0)`;
}

export function limitOfGroup(group: string): string {
  return `CASE WHEN ${group} <> '' THEN
    nullif(coalesce(v_settings -> 'groupOverrides' ->> ${group}, v_settings ->> 'groupLimit')::int, 0) END`;
}

function stopping(condition: string): string {
  return `(SELECT count(*) FROM leasewire_stopping s WHERE s.queue = p_queue AND s.until > now() AND ${condition})`;
}

// Each order is one that only the right index gives.
function active(condition: string, order: string): string {
  return `(SELECT count(*) FROM (
    SELECT FROM job j WHERE j.name = p_queue AND j.state = 'active' AND ${condition} ORDER BY ${order}) running)`;
}

export const runningInQueue = `(${active("true", "j.blocked, j.start_after")} + ${stopping("true")})`;

export function runningInGroup(group: string): string {
  const name = `${group} COLLATE "default"`;
  return `(${active(`j.group_id >= ${name} AND j.group_id <= ${name}`, "j.group_id")} + ${stopping(`s.group_name = ${name}`)})`;
}

const rateInterval = interval(`coalesce((v_settings ->> 'rateIntervalMs')::float8, ${builtInSettings.rateIntervalMs})`);
const startsOfQueue = `leasewire_start s WHERE s.queue = p_queue COLLATE "C"`;
const recentStarts = `${startsOfQueue} AND s.at > now() - ${rateInterval}`;

export const startsInAll = `(SELECT s.total_before + s.count FROM ${startsOfQueue} ORDER BY s.at DESC LIMIT 1)`;
export const startsInInterval = `coalesce(${startsInAll} - (SELECT s.total_before FROM ${recentStarts} ORDER BY s.at LIMIT 1), 0)`;
/** When the oldest of them leaves the interval. */
export const nextStartAt = `(SELECT s.at + ${rateInterval} FROM ${recentStarts} ORDER BY s.at LIMIT 1)`;
export const oldStarts = `${startsOfQueue} AND s.at <= now() - ${rateInterval}`;
