import { Code, ConnectError, type Interceptor, type Transport } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { learnTime } from "./clock.ts";

async function fetchAndLearnTime(...request: Parameters<typeof fetch>): Promise<Response> {
  const sentAt = Date.now();
  const response = await fetch(...request).catch((error: unknown) => {
    throw error instanceof TypeError ? new ConnectError("the broker does not answer", Code.Unavailable) : error;
  });
  learnTime(response.headers.get("date"), sentAt);
  return response;
}

export function createTransport(...interceptors: Interceptor[]): Transport {
  return createConnectTransport({
    baseUrl: location.origin,
    useBinaryFormat: true,
    defaultTimeoutMs: 30_000,
    fetch: fetchAndLearnTime,
    interceptors,
  });
}
