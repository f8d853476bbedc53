import { codeToHttpStatus } from "@connectrpc/connect/protocol-connect";
import { guardedPaths } from "../auth/rpc-rules.ts";
import { BrokerError } from "../base/errors.ts";
import { metricsContentType, type Scraper } from "../telemetry/metrics/scraper.ts";
import type { Call } from "./calls/call.ts";
import { toConnectError } from "./calls/error-interceptor.ts";
import type { Gate } from "./calls/gate.ts";
import type { HttpResponse } from "./http/listener.ts";
import { createStaticFiles } from "./http/static-files.ts";
import type { Readiness } from "./services/readiness.ts";

/** Everything on the port that is not an RPC. */
export function createHttpRoutes(
  readiness: Readiness,
  gate: Gate,
  scraper: Scraper,
  hasPages: boolean,
): (call: Call, path: string, response: HttpResponse) => Promise<void> {
  const serveFile = createStaticFiles();
  return async (call, path, response) => {
    const send = (status: number, text: string): void => {
      response.statusCode = status;
      response.setHeader("content-type", "text/plain; charset=utf-8");
      response.end(`${text}\n`);
    };
    try {
      if (call.refusal) throw call.refusal;
      // This is a browser's CORS preflight, which has no token. The browser rules have set its answer's headers
      // already.
      if (call.request.method === "OPTIONS") return send(200, "ok");
      if (guardedPaths.has(path)) await gate.admit(call, path, guardedPaths.get(path), false);
    } catch (error) {
      if (!(error instanceof BrokerError)) throw error;
      const { code, metadata } = toConnectError(error);
      for (const [name, value] of metadata) response.setHeader(name, value);
      return send(codeToHttpStatus(code), error.message);
    }
    switch (path) {
      case "/healthz":
        return send(200, "ok");
      case "/readyz": {
        const problem = await readiness.problem();
        return send(problem ? 503 : 200, problem ?? "ready");
      }
      case "/metrics": {
        const text = await scraper.scrape();
        response.setHeader("content-type", metricsContentType);
        return void response.end(text);
      }
      default:
        if (!hasPages) return send(404, "Not found. This broker does the background work only.");
        if (serveFile(call.request, path, response)) return;
        return send(404, "Not found. An RPC is a POST to a path such as /leasewire.v1.BrokerService/Enqueue.");
    }
  };
}
