import { destination, pino, stdTimeFunctions } from "pino";
import pretty from "pino-pretty";
import { codeOf, messageOf } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";

export const logLevels = ["debug", "info", "warn", "error", "silent"] as const;
export const logFormats = ["auto", "json", "pretty"] as const;

/** Logs go to standard error: JSON lines, or readable ones on a terminal. */
export function createLogger(level: (typeof logLevels)[number], format: (typeof logFormats)[number]): Logger {
  const isPretty = format === "auto" ? process.stderr.isTTY : format === "pretty";
  return pino(
    {
      level,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    isPretty
      ? pretty({ destination: 2, sync: true, singleLine: true, ignore: "pid,hostname", translateTime: "SYS:HH:MM:ss" })
      : destination({ dest: 2, sync: true }),
  );
}

/** Leaves out an error's other properties, since those of Postgres quote rows, and rows hold payloads. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const cause = error.cause === undefined ? undefined : describeError(error.cause);
  return { message: messageOf(error), code: codeOf(error), stack: error.stack, cause };
}
