import { spawn } from "node:child_process";
import { once } from "node:events";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Handler, type Job, PermanentError } from "#sdk";
import { endsWithin } from "../../base/deadline.ts";
import { variableOf } from "../../base/setting.ts";
import { settingsTable } from "../../server/settings.ts";
import { UsageError } from "../common/exit-codes.ts";
import { collect, factsOf, failure, maxErrorBytes, payloadOf, resultOf } from "./job-io.ts";

/** After SIGTERM, a command has this long before SIGKILL. */
const killAfterMs = 2000;
/** A broker's .env file may have put these in the worker's environment. */
const withoutBrokerSecrets = Object.fromEntries(
  Object.entries(settingsTable).flatMap(([key, setting]) =>
    "isSecret" in setting ? [[variableOf(key), undefined]] : [],
  ),
);
/** The process groups that are running. None outlives the worker, even if that is forced to exit. */
const groups = new Set<number>();
process.once("exit", () => {
  for (const group of groups) signalGroup(group, "SIGKILL");
});

function signalGroup(group: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-group, signal);
  } catch {
    // It has ended already.
  }
}

/** Runs the same command for each job, with no shell. A command that is missing is refused before it fails any job. */
export function commandHandler([program = "", ...args]: string[]): Handler {
  const candidates = program.includes("/")
    ? [program]
    : (process.env.PATH ?? "").split(delimiter).map((dir) => join(dir, program));
  if (!candidates.some(isExecutable))
    throw new UsageError(`cannot run ${program}: there is no such program, or it is not executable.`);
  return (job) => run(job, program, args, withoutBrokerSecrets);
}

/** Runs each job's own `command` in a shell. */
export const shellHandler: Handler = (job) => {
  const command = (job.payload as { command?: unknown } | null | undefined)?.command;
  if (typeof command !== "string") throw failure(new PermanentError('the payload needs a "command" that is a string'));
  // The command is a producer's, and the worker's token is not for producers.
  return run(job, "/bin/sh", ["-c", command], { ...withoutBrokerSecrets, LEASEWIRE_TOKEN: undefined });
};

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

async function run(job: Job, program: string, args: string[], withheld: NodeJS.ProcessEnv): Promise<unknown> {
  const facts = Object.entries(factsOf(job)).map(([name, value]) => [
    `LEASEWIRE_JOB_${name.toUpperCase().replace("-", "_")}`,
    value,
  ]);
  const env = { ...process.env, ...withheld, ...Object.fromEntries(facts) };
  // In a group of its own, the command can be ended with all its children, and does not hear the worker's Ctrl-C.
  const child = spawn(program, args, { env, detached: true });
  await once(child, "spawn");
  const group = child.pid as number;
  groups.add(group);
  const output = collect(child.stdout);
  let errors = Buffer.alloc(0);
  child.stderr.on("data", (chunk: Buffer) => {
    errors = Buffer.concat([errors, chunk]).subarray(-maxErrorBytes);
  });
  // A command need not read its payload.
  child.stdin.on("error", () => {}).end(payloadOf(job));

  const [exited, closed] = [once(child, "exit"), once(child, "close")];
  await Promise.race([exited, job.signal.aborted || once(job.signal, "abort")]);
  if (job.signal.aborted) signalGroup(group, "SIGTERM");
  // What the command leaves running in the background would keep its output open.
  await endsWithin(killAfterMs, closed);
  signalGroup(group, "SIGKILL");
  groups.delete(group);
  const [code, signal] = await exited;
  for (const stream of [child.stdout, child.stderr]) stream.destroy();
  if (code === 0) return resultOf(output());

  // The last line says most, and is what lists show and dead jobs are grouped by.
  const text = errors.toString().trim();
  const last = text.slice(text.lastIndexOf("\n") + 1).slice(-500);
  const summary = `${signal ? `killed by ${signal}` : `exit status ${code}`}${last && `: ${last}`}`;
  throw failure(new Error(last === text ? summary : `${summary}\n${text}`));
}
