// The kinds of value that a setting can have. Each reads text, and says in its error what it wants.
import { z } from "zod";
import { formatDuration, parseDuration } from "./duration.ts";

/** A setting is a flag and an environment variable, both named after its key. */
export interface Setting<Value> {
  description: string;
  /** What the flag's value is called in the help. A setting without one is a switch. */
  placeholder?: string;
  type: z.ZodType<Value, string>;
  /** As a user would type it. */
  default?: string;
  /** A conventional variable that is read if the setting's own is not set. */
  alsoFrom?: string;
  /** Its value never appears in a message. */
  isSecret?: boolean;
}

export type SettingValues<Table extends Record<string, Setting<unknown>>> = {
  [Key in keyof Table]: z.output<Table[Key]["type"]> | (Table[Key] extends { default: string } ? never : undefined);
};

export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function variableOf(key: string): string {
  return `LEASEWIRE_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

/** `parse` returns undefined for text that it refuses, and `wanted` then completes "It must be". */
export function parsed<Value>(wanted: string, parse: (text: string) => Value | undefined): z.ZodType<Value, string> {
  return z.string().transform((text, context) => {
    const value = parse(text.trim());
    if (value !== undefined) return value;
    context.addIssue(wanted);
    return z.NEVER;
  });
}

function within(value: number | undefined, min: number, max: number): number | undefined {
  return value !== undefined && value >= min && value <= max ? value : undefined;
}

export function integer(min: number, max: number): z.ZodType<number, string> {
  return parsed(`a whole number from ${min} to ${max}`, (text) =>
    within(/^-?\d+$/.test(text) ? Number(text) : undefined, min, max),
  );
}

/** In milliseconds. */
export function duration(minMs: number, maxMs: number): z.ZodType<number, string> {
  const wanted = `a duration from ${formatDuration(minMs)} to ${formatDuration(maxMs)}, with its unit: ms, s, m, h or d`;
  return parsed(wanted, (text) => within(parseDuration(text), minMs, maxMs));
}

const unitBytes: Record<string, number> = { "": 1, b: 1, kb: 1e3, kib: 1024, mb: 1e6, mib: 1024 ** 2 };

export function byteSize(min: number, max: number): z.ZodType<number, string> {
  return parsed(`from ${min} to ${max} bytes, written as 1024, 64KiB or 1MiB`, (text) => {
    const [, amount, unit = ""] = /^(\d+) ?([kmib]*)$/.exec(text.toLowerCase()) ?? [];
    return within(Number(amount) * (unitBytes[unit] ?? Number.NaN), min, max);
  });
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): z.ZodType<Choice, string> {
  return parsed(`one of ${choices.join(", ")}`, (text) => choices.find((choice) => choice === text.toLowerCase()));
}

/** The type of a switch, for its variable. */
export const onOrOff: z.ZodType<boolean, string> = parsed("true or false", (text) =>
  /^(true|1|yes|on)$/i.test(text) ? true : /^(false|0|no|off)$/i.test(text) ? false : undefined,
);

export const text: z.ZodType<string, string> = parsed("not empty", (value) => value || undefined);
