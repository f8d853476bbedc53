// pg-boss has no event for a schedule that fires. Its inserts pass through the broker's pool, and are known there by
// their last argument: a list of jobs with envelopes. A test holds the pinned pg-boss to this.
import { type Envelope, marker } from "../job-row.ts";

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

/** The firings that a statement of pg-boss's stored. Every broker may send an occurrence, and one gets its row back. */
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
