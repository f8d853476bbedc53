import { create } from "@bufbuild/protobuf";
import { timestampDate } from "@bufbuild/protobuf/wkt";
import { z } from "zod";
import { checkRange, checkText } from "../base/checks.ts";
import { BrokerError } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";
import { logFailure } from "../base/loop.ts";
import { checkPageSize, fromPageToken, pageOf } from "../base/paging.ts";
import { fitText } from "../base/text.ts";
import { toTimestamp } from "../base/timestamp.ts";
import { type AuditEntry, AuditEntrySchema, type ListAuditEntriesRequest } from "../gen/leasewire/v1/audit_pb.ts";
import type { Actor } from "../store/auth/actor.ts";
import { finishAuditEntry, insertAuditEntry, readAuditEntries } from "../store/auth/audit.ts";
import type { Queryable } from "../store/db/database.ts";
import { hideToken } from "./keys.ts";
import { toActorMessage } from "./messages.ts";

export interface Action {
  actor: Actor;
  address?: string;
  action: string;
  target?: string;
  details?: Record<string, string>;
}

const maxTextBytes = 1024;

/** Who did what, in the database. */
export class AuditLog {
  readonly #database: Queryable;
  readonly #log: Logger;
  readonly #retentionMs: number | undefined;

  /** Without `retentionMs`, this writer deletes no old entries. */
  constructor(database: Queryable, log: Logger, retentionMs?: number) {
    this.#database = database;
    this.#log = log;
    this.#retentionMs = retentionMs;
  }

  /** Returns the entry's id. */
  record({ actor, address = "", action, target = "", details = {} }: Action, outcome = "ok"): Promise<string> {
    const entry = { actor, address, action, target: clean(target), details: cleanAll(details), outcome };
    return insertAuditEntry(this.#database, entry, this.#retentionMs);
  }

  /** Records an action before it runs, so that none happens unrecorded, and then adds how it ended. */
  async around<Result>(
    action: Action,
    run: () => Promise<Result>,
    detailsOf: (result: Result) => Record<string, string>,
  ): Promise<Result> {
    const id = await this.record(action, "unknown");
    const finish = (outcome: string, details: Record<string, string>): Promise<void> =>
      finishAuditEntry(this.#database, id, outcome, cleanAll(details)).catch((error: unknown) =>
        logFailure(this.#log, "finishing an audit entry", error),
      );
    const result = await run().catch(async (error: unknown) => {
      if (error instanceof BrokerError) await finish(error.code, {});
      throw error;
    });
    await finish("ok", detailsOf(result));
    return result;
  }

  async list(request: ListAuditEntriesRequest): Promise<{ entries: AuditEntry[]; nextPageToken: string }> {
    const size = checkPageSize(request.pageSize, 50, 200);
    const text = (field: "actor" | "action" | "target"): string | undefined =>
      checkText(field, request[field], maxTextBytes) || undefined;
    if (request.since) checkRange("since.seconds", Number(request.since.seconds), 0, 2 ** 33);
    const filter = {
      actor: text("actor"),
      action: text("action"),
      target: text("target"),
      since: request.since && timestampDate(request.since),
      beforeId: fromPageToken(request.pageToken, z.string().regex(/^\d{1,18}$/)),
    };
    const found = await readAuditEntries(this.#database, filter, size + 1);
    const { items, nextPageToken } = pageOf(found, size, (entry) => entry.id);
    const entries = items.map(({ id, at, actor, ...rest }) =>
      create(AuditEntrySchema, { ...rest, id: BigInt(id), time: toTimestamp(at), actor: toActorMessage(actor) }),
    );
    return { entries, nextPageToken };
  }
}

function clean(text: string): string {
  return fitText(hideToken(text), maxTextBytes);
}

function cleanAll(details: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(details).map(([name, value]) => [name, clean(value)]));
}
