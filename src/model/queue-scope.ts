import { checkCount, checkSize } from "../base/checks.ts";
import { BrokerError, invalidArgument } from "../base/errors.ts";
import { quote } from "../base/text.ts";

const maxPatterns = 100;
/** With this bound on each key's patterns, a page of API keys fits in one message. */
const maxPatternsBytes = 16 * 1024;

/** The queues that a caller may use. To a limited caller, whatever is in the others does not exist. */
export class QueueScope {
  /** Names in which * stands for any characters. With none, the scope has every queue. */
  readonly patterns: readonly string[];
  readonly isLimited: boolean;
  readonly #pieces: string[][];

  constructor(patterns: readonly string[]) {
    this.patterns = patterns;
    this.isLimited = patterns.length > 0;
    this.#pieces = patterns.map((pattern) => pattern.split("*"));
  }

  /**
   * No pattern matches a reserved queue, since the queue of webhook calls has results from all the other queues in it.
   */
  has(queue: string): boolean {
    return !this.isLimited || (!queue.startsWith("__") && this.#pieces.some((pieces) => matches(pieces, queue)));
  }

  /** For a queue that a request names. The answer does not depend on whether the queue exists. */
  require(queue: string): string {
    if (this.has(queue)) return queue;
    throw new BrokerError("permission_denied", `this key may not use the queue ${quote(queue)}`);
  }

  within(queues: string[]): string[] {
    return this.isLimited ? queues.filter((queue) => this.has(queue)) : queues;
  }
}

export const everyQueue = new QueueScope([]);

export function checkQueuePatterns(patterns: string[]): string[] {
  checkCount("queues", patterns.length, maxPatterns);
  for (const pattern of patterns) {
    if (!/^(?!__)[\w./*-]+$/.test(pattern)) {
      throw invalidArgument(`queues has ${quote(pattern)}; a pattern is a queue's name, with * for any characters`);
    }
  }
  checkSize("queues", patterns.join("").length, maxPatternsBytes);
  return [...new Set(patterns)];
}

/** `pieces` are the texts between a pattern's stars. This never backtracks, so no pattern can make it slow. */
function matches(pieces: string[], name: string): boolean {
  const [first, last] = [pieces[0] as string, pieces.at(-1) as string];
  if (pieces.length === 1) return name === first;
  if (!name.startsWith(first)) return false;
  let at = first.length;
  for (let index = 1; index < pieces.length - 1; index++) {
    const piece = pieces[index] as string;
    const found = name.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return name.length - last.length >= at && name.endsWith(last);
}
