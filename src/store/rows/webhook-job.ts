// A webhook call is a job of its own. The statement that finishes a job also enqueues its call, so neither can commit
// without the other. See enqueue_webhook_calls in pieces.sql.
import type { Content } from "./job-row.ts";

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
