// pg-boss has no event for a schedule that fires, and the metrics need one. But its statements pass through the
// broker's pool, where the insert of a schedule's job can be told by its last argument: a list of jobs with envelopes.
// A test checks that the pinned pg-boss still works so.
import { type Envelope, marker } from "../rows/job-row.ts";

export interface Firing {
  schedule: string;
  queue: string;
  type: string | undefined;
}

interface SentJob {
  id?: string | null;
  name: string;
  data?: { [marker]?: Envelope } | null;
}

/** The firings that a statement of pg-boss's stored. Several brokers may try one occurrence, and only one stores it. */
export function firingsOf(values: unknown[] = [], rows: { id?: string; inserted?: boolean }[] = []): Firing[] {
  const sent = values.at(-1);
  if (typeof sent !== "string" || !sent.startsWith("[{") || !sent.includes(marker)) return [];
  const stored = new Set(rows.filter(({ id, inserted }) => id && inserted !== false).map(({ id }) => id));
  return (JSON.parse(sent) as SentJob[]).flatMap(({ id, name, data }) => {
    const { schedule, type } = data?.[marker] ?? {};
    // A job that is sent alone gets its id from the database.
    const isStored = id ? stored.has(id) : stored.size === 1;
    return isStored && schedule !== undefined ? [{ schedule, queue: name, type }] : [];
  });
}
