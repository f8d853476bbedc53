// A webhook call is a job of its own, written by the statement that finishes the job that it tells of.

import type { Content } from "../job-row.ts";
import { epochMs, keepForever, marker } from "../job-row.ts";

export const webhookQueue = "__webhooks";

/** The JSON payload of a webhook job: its job as it was when it finished, since that may be deleted or redriven. */
export interface WebhookCall {
  url: string;
  state: "succeeded" | "dead" | "cancelled";
  id: string;
  queue: string;
  type: string | null;
  metadata: Record<string, string> | null;
  attempt: number;
  result: Content | null;
  error: string | null;
  finishedAt: number;
}

/** SQL for the call that row `j` asks for, or null. `result` is SQL for the job's result. */
export function webhookCallOf(state: WebhookCall["state"], result = "NULL"): string {
  const envelope = `j.data -> '${marker}'`;
  return `CASE WHEN ${envelope} ? 'webhookUrl' THEN jsonb_build_object(
    'url', ${envelope} ->> 'webhookUrl', 'state', '${state}', 'id', j.id, 'queue', j.name,
    'type', ${envelope} -> 'type', 'metadata', ${envelope} -> 'metadata',
    'attempt', CASE WHEN j.started_on IS NULL THEN 0 ELSE j.retry_count + 1 END, 'result', ${result},
    'error', ${state === "dead" ? "j.output #> '{failures,-1,error}'" : "NULL"}, 'finishedAt', ${epochMs("now()")}) END`;
}

/** A CTE that stores a job for each `webhook_call` in `source`. A call ends well within this lease, unrenewed. */
export function insertWebhookJobs(source: string): string {
  return `webhook_jobs AS (
    INSERT INTO job (id, name, retry_limit, deletion_seconds, keep_until, policy, data)
    SELECT leasewire_uuid_v7(), q.name, q.retry_limit, q.deletion_seconds, ${keepForever}, 'standard',
      jsonb_build_object('${marker}', jsonb_build_object('v', 1, 'type', 'webhook', 'json', webhook_call::text,
        'metadata', jsonb_build_object('job_id', webhook_call -> 'id'), 'lease', '{"leaseMs": 45000, "timeoutMs": 0}'::jsonb))
    FROM ${source}, queue q WHERE webhook_call IS NOT NULL AND q.name = '${webhookQueue}'
    RETURNING leasewire_wake(name))`;
}
