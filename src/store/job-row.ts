// How a job is laid out in a row of pg-boss's job table, and the SQL that the routines share.
//
//   data          the envelope: what the producer sent. It never changes.
//   output        the run record: the lease, the failures, the progress and the result.
//   retry_count   attempts before the latest, as pg-boss counts: none has started while started_on is null.
//   heartbeat_on  the lease's deadline. pg-boss ignores it, since heartbeat_seconds is null.
//
// flow/flow-row.ts has the columns of flow control. docs/architecture.md gives the reasons. Both records are stored data: add fields, never change one.
import { maxDurationMs } from "../base/limits.ts";

export const marker = "$leasewire";

/** A payload, a result or a checkpoint. It is kept as text, since jsonb would rewrite JSON. */
export interface Content {
  json?: string;
  /** Base64. */
  bytes?: string;
}

export interface Backoff {
  initialBackoffMs: number;
  maxBackoffMs: number;
  multiplier: number;
}

export interface LeaseTerms {
  leaseMs: number;
  /** 0 means none. */
  timeoutMs: number;
}

/** `data` is `{"$leasewire": envelope}`. Any other `data` came from a plain pg-boss producer, and is the payload. */
export interface Envelope extends Content {
  v: 1;
  type?: string;
  metadata?: Record<string, string>;
  /** The producer's trace context. */
  trace?: Record<string, string>;
  /** The traceparent of the enqueue's span, or "" if the trace was not sampled. Not set if no tracing broker stored it. */
  span?: string;
  /** These two hold only what the producer set. The rest is the queue's, as it is when it is needed. */
  backoff?: Partial<Backoff>;
  lease?: Partial<LeaseTerms>;
  idempotencyKey?: string;
  uniqueKey?: string;
  webhookUrl?: string;
  /** The schedule that enqueued the job. */
  schedule?: string;
  group?: string;
  orderingKey?: string;
  /** The ids of its parents. */
  dependsOn?: string[];
}

export type FailureCause = "nacked" | "expired" | "timedOut" | "undeliverable";

/** Times are milliseconds since 1970. */
export interface Failure {
  attempt: number;
  nonce: string;
  worker: string;
  dueAt: number;
  startedAt: number;
  failedAt: number;
  retryAt: number | null;
  cause: FailureCause;
  error: string;
}

export interface RunRecord extends Partial<LeaseTerms> {
  /** The secret of the lease. It stays after an ack, so that a repeated ack is known. */
  nonce?: string;
  worker?: string;
  /** The nonce of the latest released lease, so that a repeated release is known. */
  released?: string;
  /** The same attempt, if the job's trace is recorded. A release overwrites its times, so it keeps them here. */
  releasedTrace?: unknown;
  /** As in the envelope, for a job whose trace began at a claim. */
  span?: string;
  result?: Content;
  checkpoint?: Content;
  progress?: { fraction: number; message: string };
  logs?: { attempt: number; at: number; text: string }[];
  failures?: Failure[];
}

/** The `keep_until` of every job, so that pg-boss never deletes one that waits. Its SQL cannot take 'infinity'. */
export const keepForever = "'3000-01-01Z'::timestamptz";

/**
 * A job that is due later than this is parked: marked as blocked, which keeps it out of the index that claims
 * walk. Otherwise each claim would step over every such job of a higher priority or an earlier enqueue.
 */
export const parkBeyond = "now() + interval '1 minute'";
/** SQL for whether row `j` is parked. A job that is blocked for flow control has another number there. */
export const isParked = "j.blocked AND j.pending_dependencies = 0";

/** No broker can be set to take a longer type or worker id. Events carry both, so they must stay small. */
export const longestName = 1024;

export const maxInt = 2 ** 31 - 1;
export const nilUuid = "00000000-0000-0000-0000-000000000000";

/** Reads the text of `data`. A plain producer's data may imitate an envelope, so each field is checked. */
export function parseEnvelope(data: string | null): Envelope {
  if (data === null) return { v: 1 };
  if (!data.startsWith(`{"${marker}": {`)) return { v: 1, json: data };
  const parsed = JSON.parse(data);
  const envelope = parsed[marker];
  return Object.keys(parsed).length === 1 && isEnvelope(envelope) ? envelope : { v: 1, json: data };
}

function isEnvelope(value: object): value is Envelope {
  const fields = value as Record<keyof Envelope, unknown>;
  const { type, json, bytes, idempotencyKey, uniqueKey, webhookUrl, schedule, group, orderingKey, dependsOn } = fields;
  const texts = [type, json, bytes, idempotencyKey, uniqueKey, webhookUrl, schedule, group, orderingKey, fields.span];
  return (
    fields.v === 1 &&
    texts.every(isText) &&
    (typeof type !== "string" || type.length <= longestName) &&
    isTextMap(fields.metadata) &&
    isTextMap(fields.trace) &&
    isMap(fields.backoff) &&
    (dependsOn === undefined || (Array.isArray(dependsOn) && dependsOn.every(isText)))
  );
}

function isText(text: unknown): boolean {
  return text === undefined || typeof text === "string";
}

function isMap(map: unknown): map is object | undefined {
  return map === undefined || (typeof map === "object" && map !== null && !Array.isArray(map));
}

function isTextMap(map: unknown): boolean {
  return isMap(map) && (map === undefined || Object.values(map).every(isText));
}

/** SQL for the number in a jsonb value, or null. No data can make it fail, and so stop a whole batch. */
function boundedNumber(value: string, min: number, max: number): string {
  return `CASE WHEN jsonb_typeof(${value}) = 'number'
    THEN least(greatest(round((${value})::numeric, 6), ${min}), ${max})::float8 END`;
}

/** SQL for a number in the envelope of row `j`, or null. */
export function envelopeNumber(path: string, min: number, max = maxDurationMs): string {
  return boundedNumber(`j.data #> '{${marker},${path}}'`, min, max);
}

/** SQL for a term of row `j`'s lease, or 0. It is for statements that may meet a row which no claim has written. */
export function leaseTerm(term: keyof LeaseTerms): string {
  return `coalesce(${boundedNumber(`j.output -> '${term}'`, 0, maxDurationMs)}, 0)`;
}

export function interval(ms: string): string {
  return `(${ms}) * interval '1 millisecond'`;
}

export function epochMs(time: string): string {
  return `(extract(epoch FROM ${time}) * 1000)::float8`;
}

/**
 * A lateral subquery for one job by its key. Asked plainly, a planner that believes the table to be
 * empty rates pg-boss's index on (name, created_on) as highly as the primary key, and then reads the
 * whole queue for each job. Only the primary key gives this order without a sort.
 */
export function jobByKey(queue: string, id: string, columns: string, lock = ""): string {
  return `LATERAL (
    SELECT ${columns} FROM job j WHERE j.name = ${queue} AND j.id >= ${id} AND j.id <= ${id} ORDER BY j.id LIMIT 1 ${lock})`;
}

/** The columns by which `isRowAt` finds a row again within one statement. */
export const rowAddress = "j.tableoid AS table_id, j.ctid AS row_id";

/** Joins row `j` by its address. Nothing here fits an index, so no statistics can change the plan. */
export function isRowAt(alias: string): string {
  return `j.ctid = ${alias}.row_id AND j.tableoid = ${alias}.table_id`;
}

/** A retention, as pg-boss keeps it. */
export function deletionSeconds({ retentionMs }: { retentionMs: number }): number {
  return Math.ceil(retentionMs / 1000);
}
