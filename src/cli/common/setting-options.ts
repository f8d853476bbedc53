import type { Command } from "commander";
import { SetupError } from "../../base/errors.ts";
import { flagOf, type Setting, type SettingValues, variableOf } from "../../base/setting.ts";
import { quote } from "../../base/text.ts";

type Table = Record<string, Setting<unknown>>;

export function addSettingOptions(command: Command, table: Table): Command {
  for (const [key, setting] of Object.entries(table)) {
    const initial = setting.default === undefined ? "" : ` (default: ${setting.default})`;
    if (setting.placeholder) command.option(`${flagOf(key)} <${setting.placeholder}>`, setting.description + initial);
    else command.option(flagOf(key), setting.description);
  }
  return command;
}

/** A flag wins over the environment, and that over the default. An empty variable counts as not set. */
export function readSettings<Settings extends Table>(
  table: Settings,
  flags: Record<string, string | boolean | undefined>,
  env: NodeJS.ProcessEnv,
): SettingValues<Settings> {
  const values = Object.entries(table).map(([key, setting]) => {
    const variable = [variableOf(key), setting.alsoFrom].find((name) => name && env[name]);
    const [source, text] =
      flags[key] === undefined && variable
        ? [variable, env[variable]]
        : [flagOf(key), flags[key]?.toString() ?? setting.default];
    if (text === undefined) return [key, undefined];
    const result = setting.type.safeParse(text);
    if (result.success) return [key, result.data];
    const shown = setting.isSecret ? "not valid" : quote(text);
    throw new SetupError(`${source} is ${shown}. It must be ${result.error.issues[0]?.message}.`);
  });
  return Object.fromEntries(values);
}
