// Postgres's clock is the only one whose time is stored or shown. A broker's own clock may be wrong.
import type { Queryable } from "./database.ts";

/** The database's time, in ISO 8601 with its microseconds. */
export async function readTime(database: Queryable): Promise<string> {
  return (await database.query<{ now: string }>("SELECT to_json(now()) AS now"))[0]?.now as string;
}

/** The same, in milliseconds since 1970. */
export async function readTimeMs(database: Queryable): Promise<number> {
  return Date.parse(await readTime(database));
}
