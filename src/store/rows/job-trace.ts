// What a routine returns of a job for its metrics and its trace. A broker keeps nothing of a job between its claim and
// its outcome, so whichever broker ends an attempt gets from the row all that it takes to describe it.

/** A job whose trace is recorded, and its latest attempt. Times are milliseconds since 1970, by Postgres's clock. */
export interface TraceFacts {
  /** The traceparent of its enqueue. */
  span: string;
  now: number;
  /** Null if no attempt was under way. The other fields then mean nothing. */
  nonce: string | null;
  worker: string;
  attempt: number;
  dueAt: number;
  startedAt: number;
}

export interface ObservedJob {
  type: string | null;
  /** Null unless the job's trace is recorded. */
  trace: TraceFacts | null;
}
