import { overloaded } from "./errors.ts";

/** Lets a few pieces of costly work run at a time, and a bounded number wait in order. */
export class Semaphore {
  readonly #work: string;
  readonly #maxWaiting: number;
  readonly #waiting: (() => void)[] = [];
  #free: number;

  /** `work` names what waits, for the error "the broker has too many …" when too much does. */
  constructor(work: string, maxRunning: number, maxWaiting: number) {
    this.#work = work;
    this.#free = maxRunning;
    this.#maxWaiting = maxWaiting;
  }

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#free > 0) this.#free--;
    else if (this.#waiting.length < this.#maxWaiting) await new Promise<void>((go) => this.#waiting.push(go));
    else throw overloaded(`the broker has too many ${this.#work}`);
    try {
      return await work();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }
}
