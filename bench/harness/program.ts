import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { endsWithin } from "../../src/base/deadline.ts";

const answerTimeoutMs = 600_000;
const running = new Set<ChildProcess>();

// Whatever ends the benchmark, it leaves no process behind.
process.once("exit", () => {
  for (const child of running) child.kill("SIGKILL");
});

/** A process that the benchmark started, and the lines that it prints. */
export class Program {
  readonly #child: ChildProcess;
  readonly #lines: AsyncIterator<string>;
  readonly #exited: Promise<unknown>;

  constructor(command: string, args: string[], env: Record<string, string> = {}) {
    const child = spawn(command, args, { env: { PATH: process.env.PATH, ...env }, stdio: ["pipe", "pipe", "inherit"] });
    this.#child = child;
    this.#lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    this.#exited = once(child, "exit").finally(() => running.delete(child));
    running.add(child);
  }

  /** Skips ahead to the next line that matches. */
  async line(pattern = /.*/): Promise<string> {
    for (;;) {
      const next = this.#lines.next();
      const line = (await endsWithin(answerTimeoutMs, next)) ? (await next).value : undefined;
      if (line === undefined) throw new Error(`${this.#child.spawnargs.join(" ")} did not answer`);
      const [match] = pattern.exec(line) ?? [];
      if (match !== undefined) return match;
    }
  }

  write(line: string): void {
    this.#child.stdin?.write(`${line}\n`);
  }

  get pid(): number {
    return this.#child.pid as number;
  }

  /** Resident memory, in megabytes. */
  memoryMb(): number {
    return (Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${this.#child.pid}/status`, "utf8"))?.[1]) * 1024) / 1e6;
  }

  /** A driver exits when its input ends. A server needs the signal. */
  async stop(signal?: NodeJS.Signals): Promise<void> {
    this.#child.stdin?.end();
    if (signal) this.#child.kill(signal);
    await this.#exited;
  }
}
