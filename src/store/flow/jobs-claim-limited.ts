// The claim for a queue with limits or turns. The claims of all brokers take turns on the queue's lock, and each counts
// what is in use only once it has that, so together they never go over. Outcomes take no lock: they only make room.
import { epochMs, isRowAt, jobByKey, rowAddress } from "../job-row.ts";
import {
  type ClaimRow,
  claimParameters,
  claimReturns,
  fitReady,
  isPaused,
  leaseFitting,
  nextDueAt,
  readyColumns,
  readyJobs,
  summaryRow,
} from "../leases/claim-sql.ts";
import { defineRoutine } from "../routine.ts";
import { isFiled, isGroupedBy, lockQueue, settingsOfQueue } from "./flow-row.ts";
import { chooseInOrder, chooseInTurns } from "./groups-choose.ts";
import { filedInGroup, filingPage, refileRoutine, refreshGroups } from "./groups-file.ts";
import { limit, nextStartAt, oldStarts, runningInQueue, startsInAll, startsInInterval } from "./queue-usage.ts";

const findRoom = `
  v_settings := ${settingsOfQueue("p_queue")};
  IF ${limit("rateStarts")} IS NOT NULL THEN v_rate_room := ${limit("rateStarts")} - ${startsInInterval}; END IF;
  IF ${limit("concurrencyLimit")} IS NOT NULL THEN v_room := ${limit("concurrencyLimit")} - ${runningInQueue}; END IF;
  v_room := CASE WHEN ${isPaused} THEN 0 ELSE least(v_room, v_rate_room) END;
  v_count := least(v_room, cardinality(p_slots));`;

const intoVariables = `
  SELECT fitting.row_ids, ready.ids[:cardinality(fitting.row_ids)], ready.table_id, ready.count = v_count OR ready.weights IS NOT NULL`;

const takeReady = `
  WITH ${fitReady(`(SELECT ${readyColumns} FROM ${readyJobs("true", "v_count")})`)}
  ${intoVariables} INTO v_rows, v_ids, v_table, v_has_more FROM ready, fitting;`;

// A job that was cancelled or deleted leaves its entry behind. Where there is one, there may be a purge's worth.
const takeFiled = `
  v_is_filing := (SELECT count FROM ${refileRoutine.functionName}(p_queue)) = ${filingPage};
  WITH chosen AS MATERIALIZED (
    SELECT c.*, found.*, row_number() OVER () AS place FROM (
      SELECT * FROM ${chooseInTurns.functionName}(p_queue, v_settings, v_count) WHERE v_settings -> 'fair' = 'true'
      UNION ALL
      SELECT * FROM ${chooseInOrder.functionName}(p_queue, v_settings, v_count) WHERE (v_settings -> 'fair' = 'true') IS NOT TRUE
    ) c LEFT JOIN ${jobByKey("p_queue", "c.job_id", `${rowAddress}, ${isFiled} AS is_filed`)} found ON true
  ), ${fitReady(`(
    SELECT locked.* FROM (
      SELECT *, row_number() OVER (PARTITION BY job_id ORDER BY place) AS repeat FROM chosen WHERE is_filed ORDER BY place OFFSET 0) i,
    LATERAL (SELECT ${readyColumns} FROM job j WHERE ${isRowAt("i")} AND i.repeat = 1 FOR UPDATE OF j SKIP LOCKED) locked)`)},
  taken AS MATERIALIZED (SELECT * FROM chosen WHERE row_id IN (SELECT unnest(row_ids) FROM fitting) IS TRUE),
  stale AS MATERIALIZED (
    SELECT f.* FROM (SELECT DISTINCT group_name FROM chosen WHERE is_filed IS NOT TRUE) g,
    LATERAL (SELECT f.ctid AS entry_id, f.group_name, f.job_id FROM ${filedInGroup("g.group_name")} LIMIT ${filingPage}) f
    WHERE (SELECT is_filed FROM ${jobByKey("p_queue", "f.job_id", `${isFiled} AS is_filed`)} found) IS NOT TRUE LIMIT ${4 * filingPage}
  ), removed AS (
    DELETE FROM leasewire_filed WHERE ctid = ANY(ARRAY(SELECT entry_id FROM taken UNION ALL SELECT entry_id FROM stale))
  )
  ${intoVariables} OR v_is_filing OR EXISTS (TABLE stale) OR ready.count > 0 AND ready.count < (SELECT count(*) FROM chosen),
    ARRAY(SELECT group_name FROM taken GROUP BY group_name ORDER BY max(place)), ARRAY(SELECT DISTINCT group_name FROM stale)
  INTO v_rows, v_ids, v_table, v_has_more, v_served, v_cleaned FROM ready, fitting;
  IF v_served <> '{}' THEN PERFORM ${refreshGroups.functionName}(p_queue, v_served, true); END IF;
  IF v_cleaned <> '{}' THEN PERFORM ${refreshGroups.functionName}(p_queue, v_cleaned, false); END IF;`;

// A start is judged by the time before the wait for the lock, and recorded with the time after. Both err on the safe side.
const recordStarts = `
  INSERT INTO leasewire_start SELECT p_queue, clock_timestamp(), coalesce(${startsInAll}, 0), cardinality(v_rows);
  DELETE FROM leasewire_start WHERE ctid = ANY(ARRAY(SELECT s.ctid FROM ${oldStarts} LIMIT 1000));`;

const started = "coalesce(cardinality(v_rows), 0)";

export const claimLimited = defineRoutine<ClaimRow>({
  name: "claim_limited_jobs",
  parameters: claimParameters,
  returns: claimReturns,
  prelude: {
    variables: `v_settings jsonb; v_room int; v_rate_room int; v_count int; v_rows tid[]; v_ids uuid[]; v_table oid;
      v_has_more boolean := false; v_is_filing boolean; v_served text[]; v_cleaned text[];`,
    statements: `
      ${lockQueue}
      ${findRoom}
      IF v_count > 0 THEN
        IF ${isGroupedBy("v_settings")} THEN ${takeFiled} ELSE ${takeReady} END IF;
        IF v_rate_room IS NOT NULL AND ${started} > 0 THEN ${recordStarts} END IF;
      END IF;`,
  },
  body: `
    WITH ready AS (SELECT v_rows AS row_ids, v_table AS table_id), fitting AS (TABLE ready),
    ${leaseFitting("blocked = false, pending_dependencies = 0,")}
    SELECT * FROM claimed
    UNION ALL
    ${summaryRow(
      "v_ids",
      `NOT v_has_more OR (${started} >= v_room) IS TRUE`,
      epochMs(`CASE WHEN ${started} >= v_rate_room THEN ${nextStartAt} ELSE ${nextDueAt} END - clock_timestamp()`),
    )}`,
});
