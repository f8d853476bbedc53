// Times between SQL and milliseconds, for the simple statements that are sent as text.

/** SQL for the interval of `ms` milliseconds. */
export function interval(ms: string): string {
  return `(${ms}) * interval '1 millisecond'`;
}

/** SQL for a time as milliseconds since 1970, or for an interval as milliseconds. */
export function epochMs(time: string): string {
  return `(extract(epoch FROM ${time}) * 1000)::float8`;
}
