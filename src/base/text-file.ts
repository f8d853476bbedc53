import { readFileSync } from "node:fs";
import { decodeText } from "./encoding.ts";
import { codeOf, SetupError } from "./errors.ts";

/**
 * Reads a file, or standard input for 0, as its lines that are not blank. `source` is the flag or the variable that
 * named it. No error repeats the name, since a secret is sometimes given in its place.
 */
export function readLines(source: string, file: string | 0): string[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new SetupError(`${source} names no file that can be read (${codeOf(error)}). Give it a file's path.`);
  }
  const text = decodeText(bytes);
  if (text === undefined) throw new SetupError(`the file of ${source} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  return text.split(/[\r\n]+/).filter((line) => line.trim() !== "");
}

/** Reads certificates or a key, in the one form that OpenSSL is sure to take. */
export function readPemFile(source: string, file: string): string {
  const pem = readLines(source, file).map((line) => `${line.trim()}\n`);
  if (!pem.some((line) => line.startsWith("-----BEGIN "))) {
    throw new SetupError(`the file of ${source} is not in PEM form. It needs a line that starts with -----BEGIN.`);
  }
  return pem.join("");
}
