import { type Timestamp, timestampDate } from "@bufbuild/protobuf/wkt";
import { z } from "zod";
import { checkDuration, checkRange, checkText, checkUuid } from "../base/checks.ts";
import { BrokerError, invalidArgument } from "../base/errors.ts";
import { checkPageSize, fromPageToken, pageOf } from "../base/paging.ts";
import { uuidV7 } from "../base/uuid.ts";
import type { ApiKey, CreateKeyRequest, ListKeysRequest } from "../gen/leasewire/v1/auth_pb.ts";
import { checkQueuePatterns } from "../model/queue-scope.ts";
import type { Actor } from "../store/auth/actor.ts";
import { insertKey, readKeys, revokeKey, type StoredKey } from "../store/auth/api-keys.ts";
import { readTime } from "../store/db/clock.ts";
import type { Queryable } from "../store/db/database.ts";
import type { AccountStore } from "./credentials.ts";
import { checkRole, toKeyMessage } from "./messages.ts";
import { createSecret, hashSecret } from "./secrets.ts";

/** It lets people and secret scanners know a key when they see one. */
const tokenStart = "lwk_";
const maxKeyNameBytes = 100;

export async function createKey(
  database: Queryable,
  request: Omit<CreateKeyRequest, "$typeName">,
  createdBy: Actor,
): Promise<{ key: ApiKey; token: string }> {
  const { expiry } = request;
  const name = checkText("name", request.name, maxKeyNameBytes).trim();
  if (name === "") throw invalidArgument("name is required");
  const role = checkRole(request.role);
  const queues = checkQueuePatterns(request.queues);
  if (role === "admin" && queues.length > 0) {
    throw invalidArgument("an admin key cannot be limited to queues, since it can create any key; use an operator key");
  }
  const token = tokenStart + createSecret();
  const fields = {
    id: uuidV7(),
    name,
    role,
    queues,
    createdBy,
    tokenHash: hashSecret(token),
    tokenPrefix: token.slice(0, tokenStart.length + 6),
    expiresInMs: expiry.case === "expiresIn" ? checkDuration("expires_in", expiry.value, 1) : undefined,
    expiresAt: expiry.case === "expiresAt" ? await checkExpiry(database, expiry.value) : undefined,
  };
  return { key: toKeyMessage((await insertKey(database, fields, false)) as StoredKey), token };
}

export async function listKeys(
  database: Queryable,
  { pageSize, pageToken, includeEnded }: ListKeysRequest,
): Promise<{ keys: ApiKey[]; nextPageToken: string }> {
  const size = checkPageSize(pageSize, 100, 100);
  const found = await readKeys(database, fromPageToken(pageToken, z.guid()), includeEnded, size + 1);
  const { items, nextPageToken } = pageOf(found, size, (key) => key.id);
  return { keys: items.map(toKeyMessage), nextPageToken };
}

export async function endKey({ database, credentials }: AccountStore, id: string): Promise<ApiKey> {
  const key = await revokeKey(database, checkUuid("id", hideToken(id)));
  if (!key) throw new BrokerError("not_found", `there is no key ${id}`);
  await credentials.announceEnd(key.id);
  return toKeyMessage(key);
}

/** Somebody who means to revoke a leaked key may well give its token, which must not then be repeated anywhere. */
export function hideToken(text: string): string {
  return text.replace(/(lwk_[\w-]{6})[\w-]{37}/g, "$1…");
}

async function checkExpiry(database: Queryable, time: Timestamp): Promise<Date> {
  checkRange("expires_at.seconds", Number(time.seconds), 0, 2 ** 33);
  const date = timestampDate(time);
  if (date <= new Date(await readTime(database))) throw invalidArgument(`expires_at ${date.toISOString()} is past`);
  return date;
}
