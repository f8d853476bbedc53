import { createInterface } from "node:readline/promises";
import { SetupError } from "../../base/errors.ts";
import { UsageError } from "./exit-codes.ts";
import { inert } from "./output.ts";

export interface ConfirmFlags {
  yes?: boolean;
}

export const yesOption = ["-y, --yes", "do not ask"] as const;

/** Asks before something destructive. Without a terminal to ask on, only --yes lets it go on. */
export async function confirm({ yes }: ConfirmFlags, question: string): Promise<void> {
  if (yes) return;
  if (!process.stdin.isTTY) throw new UsageError(`${question} Add --yes to confirm.`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${inert(question)} [y/N] `).catch(() => "");
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new SetupError("nothing was changed");
}
