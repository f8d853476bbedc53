/** Things that arrive, for a test to wait on. */
export class Inbox {
  /** Everything that has arrived, taken or not. */
  all = [];
  #untaken = [];
  #wakers = new Set();
  #end;

  push = (item) => {
    this.all.push(item);
    this.#untaken.push(item);
    for (const wake of this.#wakers) wake();
  };

  /** Nothing more will come. A wait that cannot be met then fails with this explanation. */
  close(why) {
    this.#end = why;
    for (const wake of this.#wakers) wake();
  }

  /** Takes the first item that matches, waiting for it if need be. */
  async next(matches = () => true) {
    for (;;) {
      const index = this.#untaken.findIndex(matches);
      if (index >= 0) return this.#untaken.splice(index, 1)[0];
      if (this.#end) throw new Error(`nothing more will arrive: ${this.#end}`);
      const { promise, resolve } = Promise.withResolvers();
      this.#wakers.add(resolve);
      await promise;
      this.#wakers.delete(resolve);
    }
  }

  async take(count, matches) {
    const items = [];
    while (items.length < count) items.push(await this.next(matches));
    return items;
  }
}
