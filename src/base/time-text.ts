// Times as text: those that people type, and those that Postgres writes into page tokens.

/** Date.parse would take 30 February for a day in March. The calendar repeats every 400 years. */
function isRealDay(date: string): boolean {
  const [year = 0, month = 0, day = 0] = date.split("-").map(Number);
  const found = new Date(Date.UTC(2000 + (year % 400), month - 1, day));
  return year > 0 && found.getUTCMonth() === month - 1 && found.getUTCDate() === day;
}

/** Returns milliseconds since 1970. A time with no offset is local, also when it is only a date. */
export function parseTime(text: string): number | undefined {
  const [, date, time = "00:00"] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?))?$/.exec(text) ?? [];
  const ms = date !== undefined && isRealDay(date) ? Date.parse(`${date}T${time}`) : Number.NaN;
  return Number.isNaN(ms) ? undefined : ms;
}

const storedTimePattern =
  /^(\d{4,6}-\d\d-\d\d)T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?(?:Z|[+-](?:0\d|1[0-5]):[0-5]\d)$/;
/** Postgres's times end a day later, which leaves room for any offset. */
const lastStoredDay = "294276-12-30";

/** Whether Postgres can read this as a time. It writes times so in JSON. */
export function isStoredTime(text: string): boolean {
  const [, date] = storedTimePattern.exec(text) ?? [];
  if (date === undefined) return /^-?infinity$/.test(text);
  return isRealDay(date) && date.padStart(lastStoredDay.length, "0") <= lastStoredDay;
}
