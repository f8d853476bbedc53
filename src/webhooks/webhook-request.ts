// A webhook call as Standard Webhooks specifies it: https://www.standardwebhooks.com
import { createHmac } from "node:crypto";
import { lookup } from "node:dns";
import { request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import type { LookupFunction } from "node:net";
import type { AddressRange } from "../base/address-ranges.ts";
import { formatDuration } from "../base/duration.ts";
import { version } from "../base/version.ts";
import { refusalOf, refusalOfUrl } from "../model/webhook-address.ts";
import type { WebhookCall } from "../store/rows/webhook-job.ts";

export interface WebhookRules {
  secret: Buffer;
  allowed: AddressRange[];
  timeoutMs: number;
}

/** The target is one that the broker may not call. */
export class RefusedTargetError extends Error {}

function bodyOf({ state, finishedAt, id, queue, type, metadata, attempt, result, error }: WebhookCall): string {
  const data = {
    id,
    queue,
    type: type ?? "",
    state,
    attempt,
    metadata: metadata ?? {},
    error: error ?? undefined,
    result_bytes: result?.bytes,
  };
  const text = JSON.stringify({ type: `job.${state}`, timestamp: new Date(finishedAt), data });
  // The result goes in as it was written.
  return result?.json === undefined ? text : `${text.slice(0, -2)},"result":${result.json}}}`;
}

/** The socket connects only to addresses that this returns, so a name cannot change between the check and the call. */
function guardedLookup(allowed: AddressRange[]): LookupFunction {
  return (hostname, options, callback) =>
    lookup(hostname, { ...options, all: true }, (error, found) => {
      if (error) return callback(error, []);
      const permitted = found.filter(({ address }) => !refusalOf(address, allowed));
      const [first] = permitted;
      if (!first) return callback(new RefusedTargetError(refusalOf(found[0]?.address ?? "::", allowed)), []);
      return options.all ? callback(null, permitted) : callback(null, first.address, first.family);
    });
}

/** Returns the HTTP status. It follows no redirect, and reads no body. `messageId` is the same at each attempt. */
export async function sendWebhook(
  messageId: string,
  call: WebhookCall,
  nowMs: number,
  rules: WebhookRules,
  stop: AbortSignal,
): Promise<number> {
  const refusal = refusalOfUrl(call.url, rules.allowed);
  if (refusal) throw new RefusedTargetError(refusal);
  const body = bodyOf(call);
  const timestamp = String(Math.floor(nowMs / 1000));
  const signature = createHmac("sha256", rules.secret).update(`${messageId}.${timestamp}.${body}`).digest("base64");
  const headers = {
    "content-type": "application/json",
    "content-length": Buffer.byteLength(body),
    "user-agent": `leasewire/${version}`,
    "webhook-id": messageId,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${signature}`,
  };
  const url = new URL(call.url);
  return new Promise((resolve, reject) => {
    const options = { method: "POST", headers, agent: false, lookup: guardedLookup(rules.allowed), signal: stop };
    const request = (url.protocol === "https:" ? httpsRequest : httpRequest)(url, options, (response) => {
      resolve(response.statusCode ?? 0);
      response.destroy();
    });
    const timer = setTimeout(
      () => request.destroy(new Error(`no answer within ${formatDuration(rules.timeoutMs)}`)),
      rules.timeoutMs,
    );
    request.on("error", reject).once("close", () => {
      clearTimeout(timer);
      reject(new Error("the connection closed with no answer"));
    });
    request.end(body);
  });
}
