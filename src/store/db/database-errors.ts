import pg from "pg";
import { BrokerError, codeOf } from "../../base/errors.ts";
import { parentGoneState } from "../rows/sql-constants.ts";

export const sqlStates = {
  foreignKeyViolation: "23503",
  parentGone: parentGoneState,
  lockNotAvailable: "55P03",
} as const;

/** The statement lost to another one and rolled back, so it can run again at once. */
const racedStates = ["40001", "40P01"];
/** Classes of SQLSTATE that blame the data: data exception, constraint violation, program limit. */
const badDataClasses = ["22", "23", "54"];
/** Classes that mean that the server is away or cannot work: connection, login, database, resources, shutdown. */
const outageClasses = ["08", "28", "3D", "53", "57", "58"];

function sqlStateOf(error: unknown): string | undefined {
  return error instanceof pg.DatabaseError ? error.code : undefined;
}

export function lostRace(error: unknown): boolean {
  return racedStates.includes(sqlStateOf(error) ?? "");
}

export function isOutage(error: unknown): boolean {
  const state = sqlStateOf(error);
  return state === undefined || outageClasses.includes(state.slice(0, 2));
}

/** Whether a translated error came from this SQLSTATE. */
export function hasSqlState(error: unknown, state: string): boolean {
  return error instanceof BrokerError && codeOf(error.cause) === state;
}

/** What a client may know of a database error. It never shows SQL. */
export function translateDatabaseError(error: unknown): BrokerError {
  if (error instanceof BrokerError) return error;
  const state = sqlStateOf(error);
  return state !== undefined && badDataClasses.includes(state.slice(0, 2))
    ? new BrokerError("invalid_argument", `the database refused the data (SQLSTATE ${state})`, { cause: error })
    : new BrokerError("unavailable", "the database is unavailable; try again", { cause: error });
}
