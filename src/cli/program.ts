import { Command, CommanderError } from "commander";
import { LeasewireError } from "#sdk";
import { SetupError } from "../base/errors.ts";
import { version } from "../base/version.ts";
import { benchCommand } from "./bench/bench.ts";
import { loadEnvFile } from "./env-file.ts";
import { exitCodeOf, exitCodes } from "./exit-codes.ts";
import { inert, showProgress } from "./output.ts";
import { serveCommand } from "./serve.ts";

export async function runProgram(argv: string[]): Promise<void> {
  const program = new Command("leasewire")
    .description("A job broker on Postgres for workers in any language")
    .version(version)
    .hook("preAction", () => loadEnvFile(".env"));
  for (const command of [serveCommand, benchCommand]) program.addCommand(command());
  throwOnExit(program);
  // A reader such as `head` may stop early.
  process.stdout.on("error", () => process.exit(0));
  try {
    await program.parseAsync(argv);
  } catch (error) {
    if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : exitCodes.usage);
    if (!(error instanceof SetupError || error instanceof LeasewireError)) throw error;
    showProgress();
    const isUnreachable = error instanceof LeasewireError && error.message.includes("No connection established");
    const message = isUnreachable
      ? `no broker answers at ${error.message.split(" ", 1)[0]}. Start one with "leasewire serve", or name another with --url.`
      : error.message;
    console.error(`leasewire: ${inert(message)}`);
    process.exit(exitCodeOf(error));
  }
}

function throwOnExit(command: Command): void {
  command.exitOverride();
  for (const subcommand of command.commands) throwOnExit(subcommand);
}
