import { type Content, fromContent, jsonOf, ownContent, toContent } from "../content.ts";
import { invalidArgument } from "../errors.ts";
import type { DeliveredJob, Report, RevocationCause } from "./thread-messages.ts";

/** A job that had to succeed before this one could start. */
export interface Parent {
  readonly id: string;
  readonly queue: string;
  readonly type: string;
  /** Parsed JSON, or a Uint8Array. */
  readonly result: unknown;
  /** The exact text of a JSON result. */
  readonly resultJson: string | undefined;
  /** The result did not fit in the delivery, and `getJob` has it. Also set if the parent has been deleted. */
  readonly resultOmitted: boolean;
}

/** One attempt at a job, as its handler sees it. */
export interface Job<Payload = unknown> {
  readonly id: string;
  readonly queue: string;
  readonly type: string;
  /** Parsed JSON, or a Uint8Array. */
  readonly payload: Payload;
  /** The exact text of a JSON payload, for numbers that JSON.parse would round. */
  readonly payloadJson: string | undefined;
  readonly metadata: Readonly<Record<string, string>>;
  /** W3C `traceparent`, `tracestate` and `baggage`. If the program traces, the handler runs in this context already. */
  readonly traceContext: Readonly<Record<string, string>>;
  /** Counts from 1. */
  readonly attempt: number;
  readonly maxAttempts: number;
  readonly group: string | undefined;
  readonly orderingKey: string | undefined;
  /** In the order of the job's `dependsOn`. */
  readonly parents: readonly Parent[];
  /** The last checkpoint that an earlier attempt saved, if any. */
  readonly checkpoint: unknown;
  /** Fires when the handler should stop. Its reason is a `JobAbortedError`. The handler's outcome no longer counts. */
  readonly signal: AbortSignal;
  /** `fraction` is from 0 to 1. */
  setProgress(fraction: number, message?: string): void;
  /** Adds a line to the job's log. */
  log(line: string): void;
  /** Resolves once the checkpoint is committed. Later attempts get it as `checkpoint`. */
  saveCheckpoint(checkpoint: unknown): Promise<void>;
}

const explanations = {
  expired: "its lease expired",
  timed_out: "it ran longer than its timeout",
  cancelled: "it was cancelled",
  lost: "its lease was lost",
  shutdown: "the worker is stopping",
} as const;

export type AbortReason = RevocationCause | "shutdown";

/** The reason of a job's signal. */
export class JobAbortedError extends Error {
  override readonly name: string = "JobAbortedError";
  readonly reason: AbortReason;

  constructor(reason: AbortReason) {
    super(`the job was aborted: ${explanations[reason]}`);
    this.reason = reason;
  }
}

/** Where a job's reports go. */
export interface Reporter {
  report(handle: number, report: Report): void;
  save(handle: number, checkpoint: Content): Promise<void>;
}

const noEntries = Object.freeze({});
const unparsed = Symbol("unparsed");

/** The payload and the results of parents are parsed, and the signal made, only if the handler asks for them. */
export class RunningJob implements Job {
  readonly id: string;
  readonly queue: string;
  readonly type: string;
  readonly metadata: Readonly<Record<string, string>>;
  readonly attempt: number;
  readonly maxAttempts: number;
  readonly #delivered: DeliveredJob;
  readonly #reporter: Reporter;
  #payload: unknown = unparsed;
  #parents: Parent[] | undefined;
  #controller: AbortController | undefined;

  constructor(delivered: DeliveredJob, reporter: Reporter) {
    this.id = delivered[1];
    this.queue = delivered[2];
    this.type = delivered[3];
    this.attempt = delivered[5];
    this.maxAttempts = delivered[6];
    this.metadata = delivered[8] ?? noEntries;
    this.#delivered = delivered;
    this.#reporter = reporter;
  }

  get payload(): unknown {
    if (this.#payload === unparsed) this.#payload = fromContent(this.#delivered[4]);
    return this.#payload;
  }

  get payloadJson(): string | undefined {
    return jsonOf(this.#delivered[4]);
  }

  get traceContext(): Readonly<Record<string, string>> {
    return this.#delivered[7] || noEntries;
  }

  get isUnsampled(): boolean {
    return this.#delivered[7] === false;
  }

  get group(): string | undefined {
    return this.#delivered[10] || undefined;
  }

  get orderingKey(): string | undefined {
    return this.#delivered[11] || undefined;
  }

  get parents(): readonly Parent[] {
    this.#parents ??= (this.#delivered[12] ?? []).map((parent) => ({
      ...parent,
      result: fromContent(parent.result),
      resultJson: jsonOf(parent.result),
    }));
    return this.#parents;
  }

  get checkpoint(): unknown {
    return fromContent(this.#delivered[9]);
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    return this.#controller.signal;
  }

  // Arrow functions, so that a handler can destructure its job.
  readonly setProgress = (fraction: number, message = ""): void => {
    this.#reporter.report(this.#delivered[0], { progress: { fraction: Number(fraction), message: String(message) } });
  };

  readonly log = (line: string): void => {
    this.#reporter.report(this.#delivered[0], { lines: [String(line)] });
  };

  readonly saveCheckpoint = async (checkpoint: unknown): Promise<void> => {
    const content = toContent("the checkpoint", checkpoint);
    if (content === undefined) throw invalidArgument("the checkpoint is undefined");
    await this.#reporter.save(this.#delivered[0], ownContent(content));
  };

  abort(reason: AbortReason): void {
    this.#controller ??= new AbortController();
    this.#controller.abort(new JobAbortedError(reason));
  }
}
