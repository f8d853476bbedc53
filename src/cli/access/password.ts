// A password is never an argument, which other users and the shell's history would see.
import { createInterface } from "node:readline/promises";
import { SetupError } from "../../base/errors.ts";
import { readSecret } from "../common/connection.ts";
import { UsageError } from "../common/exit-codes.ts";

export interface PasswordFlags {
  passwordFile?: string;
}

export const passwordOption = [
  "--password-file <file>",
  "holds the password; - is standard input (default: ask)",
] as const;

export async function readPassword({ passwordFile }: PasswordFlags): Promise<string> {
  if (passwordFile !== undefined) return readSecret("--password-file", passwordFile);
  if (!process.stdin.isTTY) throw new UsageError("there is no terminal to ask for the password. Add --password-file.");
  // With no output, the terminal's line editing works and shows nothing.
  const terminal = createInterface({ input: process.stdin, terminal: true });
  const lines = terminal[Symbol.asyncIterator]();
  const ask = async (question: string): Promise<string> => {
    process.stderr.write(question);
    const { value } = await lines.next();
    process.stderr.write("\n");
    if (value === undefined) throw new SetupError("nothing was changed");
    return value;
  };
  try {
    const password = await ask("Password: ");
    if (password !== (await ask("The same again: "))) throw new UsageError("the two passwords differ.");
    return password;
  } finally {
    terminal.close();
  }
}
