import { Command } from "commander";
import { SetupError } from "../base/errors.ts";
import { version } from "../base/version.ts";
import { loadEnvFile } from "./env-file.ts";
import { serveCommand } from "./serve.ts";

export async function runProgram(argv: string[]): Promise<void> {
  const program = new Command("leasewire")
    .description("A job broker on Postgres for workers in any language")
    .version(version)
    .hook("preAction", () => loadEnvFile(".env"))
    .addCommand(serveCommand());
  try {
    await program.parseAsync(argv);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    console.error(`leasewire: ${error.message}`);
    process.exit(1);
  }
}
