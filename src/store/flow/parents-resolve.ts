// A step of flow-advance.ts. It brings the dependencies on some jobs in line with those jobs' states.
import { jobByKey } from "../job-row.ts";
import { cancelJobs } from "../jobs/jobs-change.ts";
import { defineRoutine } from "../routine.ts";
import { dependenciesOn, dependency } from "./flow-row.ts";

const { waiting, broken, met } = dependency;
/** A parent with very many children takes several rounds, and others get their turns in between. */
const [pageOfParent, page] = [500, 2000];

// A redriven parent mends its broken dependencies, so that cancelling it again reaches its children again.
const outdated = dependenciesOn(
  "p.queue",
  "p.id",
  `CASE p.target WHEN ${waiting} THEN ${broken} ELSE ${waiting} END`,
  `CASE p.target WHEN ${broken} THEN ${waiting} ELSE ${broken} END`,
);
const parents = "unnest(v_queues, v_ids, v_targets) p(queue, id, target)";

/** Returns the children that it cancelled, and those that have a parent fewer to wait for. */
export const resolveParents = defineRoutine<never>({
  name: "resolve_parents",
  parameters: { queues: "text[]", ids: "uuid[]" },
  returns: "queue text, id uuid, is_cancelled boolean, type text, trace jsonb",
  prelude: {
    variables: "v_queues text[]; v_ids uuid[]; v_targets int[];",
    statements: `
      SELECT array_agg(k.queue), array_agg(k.id), array_agg(CASE
        WHEN found.state = 'completed' THEN ${met} WHEN found.state <> 'cancelled' THEN ${waiting} ELSE ${broken} END)
      INTO v_queues, v_ids, v_targets
      FROM (SELECT DISTINCT * FROM unnest(p_queues, p_ids) k(queue, id)) k
      LEFT JOIN ${jobByKey("k.queue", "k.id", "j.state")} found ON true;`,
  },
  body: `
    WITH found AS MATERIALIZED (
      SELECT d.*, p.target FROM ${parents}, LATERAL (SELECT d.ctid AS row_id, d.* FROM ${outdated} LIMIT ${pageOfParent}) d
      LIMIT ${page}
    ), orphans AS MATERIALIZED (
      SELECT array_agg(child_queue) AS queues, array_agg(child_id) AS ids
      FROM (SELECT DISTINCT child_queue, child_id, child_created_on FROM found WHERE target = ${broken}) d,
        ${jobByKey("d.child_queue", "d.child_id", "j.created_on")} child
      WHERE child.created_on = d.child_created_on
    ), cancelled AS MATERIALIZED (
      SELECT c.* FROM orphans, ${cancelJobs.routine.functionName}(orphans.queues, orphans.ids, 'infinity', NULL) c
      WHERE orphans.ids IS NOT NULL
    ), updated AS (
      -- A child that was locked is not cancelled yet, so its dependency stays as it is for the next round.
      UPDATE leasewire_dependency d SET state = found.target FROM found
      WHERE d.ctid = found.row_id AND found.child_id NOT IN (SELECT c.id FROM cancelled c WHERE NOT c.is_changed)
    )
    SELECT c.queue, c.id, true, c.type, c.trace FROM cancelled c WHERE c.is_changed
    UNION ALL SELECT DISTINCT child_queue, child_id, false, NULL::text, NULL::jsonb FROM found WHERE target = ${met}`,
  postlude: `
    INSERT INTO leasewire_notice (queue, job_id) SELECT p.queue, p.id FROM ${parents}, LATERAL (SELECT FROM ${outdated} LIMIT 1) d;`,
});
