/** A task that never runs twice at once. All who ask for it while it is running share one further run. */
export class CoalescingTask {
  readonly #work: () => Promise<void>;
  #current: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;

  /** `work` must not reject. */
  constructor(work: () => Promise<void>) {
    this.#work = work;
  }

  /** Resolves when a run that began after this call has ended. */
  run(): Promise<void> {
    this.#next ??= this.#current.then(() => {
      this.#next = undefined;
      this.#current = this.#work();
      return this.#current;
    });
    return this.#next;
  }

  /** Resolves when the runs that were asked for have ended. */
  flush(): Promise<void> {
    return this.#next ?? this.#current;
  }
}
