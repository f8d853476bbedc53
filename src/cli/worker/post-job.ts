import { once } from "node:events";
import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { type Handler, RetryAfterError } from "#sdk";
import { messageOf } from "../../base/errors.ts";
import { UsageError } from "../common/exit-codes.ts";
import { collect, factsOf, failure, maxErrorBytes, payloadOf, resultOf } from "./job-io.ts";

/** Hands each job to an HTTP endpoint. Unlike fetch, this waits as long as the job's own timeout allows. */
export function postHandler(target: string): Handler {
  const url = URL.parse(target);
  if (!url || !/^https?:$/.test(url.protocol)) throw new UsageError("--post needs an http or https URL.");
  const send = url.protocol === "https:" ? httpsRequest : httpRequest;

  return async (job) => {
    const body = payloadOf(job);
    const headers = {
      "content-type": job.payloadJson === undefined ? "application/octet-stream" : "application/json",
      "content-length": body.length,
      // A type or metadata may hold anything, and a header may not.
      ...Object.fromEntries(
        Object.entries(factsOf(job)).map(([name, value]) => [`leasewire-job-${name}`, encodeURIComponent(value)]),
      ),
    };
    let response: IncomingMessage;
    let output: () => Buffer;
    try {
      const request = send(url, { method: "POST", headers, signal: job.signal }).on("error", () => {});
      [response] = await once(request.end(body), "response");
      output = collect(response);
      await once(response, "end");
    } catch (error) {
      throw failure(new Error(`the endpoint did not answer: ${messageOf(error)}`));
    }
    const status = response.statusCode ?? 0;
    if (status >= 200 && status < 300) return resultOf(output());
    const message = `the endpoint answered ${status}: ${output().subarray(0, maxErrorBytes).toString().trim()}`;
    const retryAfter = response.headers["retry-after"] ?? "";
    const delayMs = /^\d{1,8}$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
    throw failure(delayMs >= 0 ? new RetryAfterError(message, delayMs) : new Error(message));
  };
}
