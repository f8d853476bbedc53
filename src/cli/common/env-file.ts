import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import { decodeText } from "../../base/encoding.ts";
import { codeOf, messageOf, SetupError } from "../../base/errors.ts";

/** Adds the variables in a .env file to the environment, where those that are set already win. */
export function loadEnvFile(path: string): void {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    // A folder named .env is most likely a Python environment.
    if (codeOf(error) === "ENOENT" || codeOf(error) === "EISDIR") return;
    throw new SetupError(`cannot read ${path}: ${messageOf(error)}. Make it readable, or remove it.`);
  }
  const text = decodeText(bytes);
  if (text === undefined) throw new SetupError(`${path} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  for (const [name, value] of Object.entries(parseEnv(text.replace(/\r\n?/g, "\n")))) process.env[name] ??= value;
}
