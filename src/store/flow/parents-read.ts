// Own statements: pg-boss's dependencies are not used. See jobs-insert-flow.ts.
import type { Queryable } from "../database.ts";
import { type Content, jobByKey, marker, nilUuid } from "../job-row.ts";
import { type JobKey, runOfRow } from "../jobs/job-read.ts";
import { defineRoutine } from "../routine.ts";
import { dependenciesOf, dependency } from "./flow-row.ts";

const find = defineRoutine<{ queues: string[] }>({
  name: "find_parents",
  parameters: { queues: "text[]", ids: "uuid[]" },
  returns: "queues text[]",
  body: `
    SELECT coalesce((SELECT ARRAY[name] FROM ${jobByKey("k.queue", "k.id", "j.name")} found), ARRAY(
      SELECT q.name FROM queue q, ${jobByKey("q.name", "k.id", "")} found WHERE NOT starts_with(q.name, '__') ORDER BY q.name))
    FROM unnest(p_queues, p_ids) k(queue, id)`,
});

/** For each key, its own queue if that has the id, and otherwise all the queues that have it. */
export async function findQueuesOfJobs(database: Queryable, keys: JobKey[]): Promise<string[][]> {
  if (keys.length === 0) return [];
  const rows = await database.call(find, [keys.map((key) => key.queue), keys.map((key) => key.id)]);
  return rows.map(({ queues }) => queues);
}

export interface Parent extends JobKey {
  type: string | null;
  result: Content | null;
  isOmitted: boolean;
}

const read = defineRoutine<Parent & { child: number }>({
  name: "read_parents",
  parameters: { queue: "text", ids: "uuid[]", budgets: "int[]", max_bytes: "int" },
  returns: `child int, queue text, id uuid, type text, result jsonb, "isOmitted" boolean`,
  prelude: {
    variables: "v_parent record; v_room bigint; v_bytes int; v_total bigint := 0;",
    statements: `
      FOR v_child IN 1 .. cardinality(p_ids) LOOP
        EXIT WHEN v_total > p_max_bytes;
        v_room := p_budgets[v_child];
        FOR v_parent IN
          SELECT d.parent_queue, d.parent_id, parent.* FROM ${jobByKey("p_queue", "p_ids[v_child]", "j.name, j.id, j.created_on")} c,
          LATERAL (SELECT * FROM ${dependenciesOf("c")}) d
          LEFT JOIN ${jobByKey("d.parent_queue", "d.parent_id", "j.state, j.data, j.output")} parent ON parent.state = 'completed'
        LOOP
          result := NULL;
          IF v_room >= 0 THEN SELECT ${runOfRow} -> 'result' INTO result FROM (SELECT v_parent.state, v_parent.output) j(state, output); END IF;
          v_bytes := coalesce(octet_length(result ->> 'json'), length(result ->> 'bytes') / 4 * 3, 0);
          v_room := v_room - v_bytes;
          IF v_room < 0 THEN result := NULL; ELSE v_total := v_total + v_bytes; END IF;
          v_total := v_total + 200;
          child := v_child - 1; queue := v_parent.parent_queue; id := v_parent.parent_id;
          type := left(v_parent.data #>> '{${marker},type}', 255);
          "isOmitted" := v_room < 0 OR v_parent.state IS NULL;
          RETURN NEXT;
        END LOOP;
      END LOOP;`,
  },
  // A last row says how far it got.
  body: "SELECT CASE WHEN v_total <= p_max_bytes THEN cardinality(p_ids) ELSE child + 1 END, NULL, NULL::uuid, NULL, NULL::jsonb, true",
});

/**
 * Reads the parents of each child, with their results as far as these fit in its `budget` of bytes. It stops with the
 * child that takes the whole past `maxBytes`, so the list may be shorter than `children`.
 */
export async function readParents(
  database: Pick<Queryable, "call">,
  queue: string,
  children: { id: string; budget: number }[],
  maxBytes: number,
): Promise<Parent[][]> {
  const rows = await database.call(read, [
    queue,
    children.map(({ id }) => id),
    children.map(({ budget }) => budget),
    maxBytes,
  ]);
  const parents = Array.from({ length: rows.pop()?.child ?? 0 }, (): Parent[] => []);
  for (const { child, ...parent } of rows) parents[child]?.push(parent);
  return parents;
}

const listParents = defineRoutine<JobKey>({
  name: "list_parents",
  parameters: { queue: "text", id: "uuid" },
  returns: "queue text, id uuid",
  body: `
    SELECT d.parent_queue, d.parent_id FROM ${jobByKey("p_queue", "p_id", "j.name, j.id, j.created_on")} c,
    LATERAL (SELECT * FROM ${dependenciesOf("c")}) d`,
});

/** In the order of the job's `depends_on`. */
export function listParentKeys(database: Queryable, { queue, id }: JobKey): Promise<JobKey[]> {
  return database.call(listParents, [queue, id]);
}

const listChildren = defineRoutine<JobKey>({
  name: "list_children",
  parameters: { queue: "text", id: "uuid", after_queue: "text", after_id: "uuid", limit: "int", queues: "text[]" },
  returns: "queue text, id uuid",
  body: `
    SELECT DISTINCT d.child_queue, d.child_id FROM generate_series(${dependency.waiting}, ${dependency.spent}) s(state), LATERAL (
      SELECT * FROM leasewire_dependency d
      WHERE (d.parent_queue, d.parent_id) = (p_queue, p_id) AND d.state >= s.state AND d.state <= s.state
        AND (d.state, d.child_id, d.child_queue) > (s.state, p_after_id, p_after_queue)
        AND (p_queues IS NULL OR d.child_queue = ANY(p_queues))
      ORDER BY d.state, d.child_id, d.child_queue LIMIT p_limit) d
    ORDER BY d.child_id, d.child_queue LIMIT p_limit`,
});

/** By their ids. Some may have been deleted. With `queues`, only those in one of them. */
export function listChildKeys(
  database: Queryable,
  { queue, id }: JobKey,
  after: JobKey | undefined,
  limit: number,
  queues?: string[],
): Promise<JobKey[]> {
  return database.call(listChildren, [queue, id, after?.queue ?? "", after?.id ?? nilUuid, limit, queues]);
}
