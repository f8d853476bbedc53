// Picks the filed jobs that may start. Its work grows with the jobs that run and with the size of the claim,
// and not with how many jobs or groups wait.
import { defineRoutine, type Routine } from "../routine.ts";
import { filedInGroup } from "./groups-file.ts";
import { limitOfGroup, runningInGroup } from "./queue-usage.ts";

interface Order {
  ofGroups: string;
  /** The most jobs that the group in `open.place` can have among those picked. */
  share: string;
  ofJobs: string;
}

function defineChoice(name: string, { ofGroups, share, ofJobs }: Order): Routine<never> {
  return defineRoutine({
    name,
    parameters: { queue: "text", settings: "jsonb", count: "int" },
    returns: "entry_id tid, group_name text, job_id uuid",
    prelude: { variables: "v_settings jsonb := p_settings;", statements: "" },
    body: `
      WITH open AS MATERIALIZED (
        SELECT *, row_number() OVER () AS place, count(*) OVER () AS groups FROM (
          SELECT g.name, g.room FROM (
            SELECT g.name, CASE WHEN ${limitOfGroup("g.name")} IS NULL THEN p_count
              ELSE ${limitOfGroup("g.name")} - ${runningInGroup("g.name")} END AS room
            FROM leasewire_group g WHERE g.queue = p_queue COLLATE "C" ORDER BY ${ofGroups} OFFSET 0) g
          WHERE g.room > 0 LIMIT p_count) g
      )
      SELECT f.entry_id, f.group_name, f.job_id FROM open, LATERAL (
        SELECT *, row_number() OVER () AS depth
        FROM (SELECT f.ctid AS entry_id, f.* FROM ${filedInGroup("open.name")} LIMIT least(open.room, ${share})) f) f
      ORDER BY ${ofJobs} LIMIT p_count`,
  });
}

/** In the queue's own order. */
export const chooseInOrder = defineChoice("choose_in_order", {
  ofGroups: "g.rank, g.created_on, g.position",
  share: "p_count - open.place + 1",
  ofJobs: "f.rank, f.created_on, f.position",
});

/** One job of each group, round and round. */
export const chooseInTurns = defineChoice("choose_in_turns", {
  ofGroups: "g.turn",
  share: "p_count - open.groups + 1",
  ofJobs: "f.depth, open.place",
});
