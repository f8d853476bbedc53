import type { RequestHandler } from "./listener.ts";
import type { Readiness } from "./readiness.ts";

/** Everything on the port that is not an RPC. */
export function createHttpRoutes(readiness: Readiness): RequestHandler {
  return async (request, response) => {
    const send = (status: number, text: string): void => {
      response.statusCode = status;
      response.setHeader("content-type", "text/plain; charset=utf-8");
      response.setHeader("cache-control", "no-store");
      response.end(`${text}\n`);
    };
    switch (request.url?.split("?", 1)[0]) {
      case "/healthz":
        return send(200, "ok");
      case "/readyz": {
        const problem = await readiness.problem();
        return send(problem ? 503 : 200, problem ?? "ready");
      }
      default:
        return send(404, "Not found. An RPC is a POST to a path such as /leasewire.v1.BrokerService/Enqueue.");
    }
  };
}
