import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { Inbox } from "./inbox.ts";

/** The environment of a new user: none of the settings that this shell or npm may have. */
export const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(LEASEWIRE_|DATABASE_URL|OTEL_|PG|npm_|VITEST)/.test(name)),
);

/** A process that the test started. */
export class Child {
  stdout = new Inbox();
  stderr = new Inbox();
  /** Resolves with its exit code, or with the signal that ended it, and all its output. */
  exited;
  process;

  /** Its standard input gets `input` and then ends, unless it `isInteractive`. */
  constructor(command, args, { env, input, isInteractive, ...options } = {}) {
    this.process = spawn(command, args, { ...options, env: { ...cleanEnv, ...env } });
    this.process.stdin.on("error", () => {});
    if (!isInteractive) this.process.stdin.end(input);
    for (const name of ["stdout", "stderr"]) createInterface({ input: this.process[name] }).on("line", this[name].push);
    this.exited = new Promise((resolve, reject) => {
      this.process.once("error", reject).once("close", (code, signal) => {
        const [stdout, stderr] = [this.stdout.all.join("\n"), this.stderr.all.join("\n")];
        for (const inbox of [this.stdout, this.stderr]) inbox.close(`exit ${code ?? signal}\n${stderr}`);
        resolve({ code: code ?? signal, stdout, stderr });
      });
    });
  }

  kill(signal = "SIGTERM") {
    this.process.kill(signal);
    return this.exited;
  }
}
