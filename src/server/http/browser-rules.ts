// What keeps web pages out. Any page can make its visitor's browser send requests to loopback, or point a name of
// its own there and then read the answers. The first shows in the Origin header, and the second in Host.
import { isIP } from "node:net";
import { cors } from "@connectrpc/connect";
import { BrokerError } from "../../base/errors.ts";
import { quote } from "../../base/text.ts";
import type { HttpRequest, HttpResponse } from "./listener.ts";

export interface BrowserRules {
  isLoopback: boolean;
  /** In lower case, without ports. */
  allowedHosts: string[];
  corsOrigins: string[];
}

const securityHeaders = Object.entries({
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; " +
    "connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "cross-origin-opener-policy": "same-origin",
  "cache-control": "no-store",
});

const corsHeaders = Object.entries({
  "access-control-allow-methods": cors.allowedMethods.join(", "),
  "access-control-allow-headers": [
    ...cors.allowedHeaders,
    "authorization",
    "x-api-key",
    "traceparent",
    "tracestate",
  ].join(", "),
  "access-control-expose-headers": [...cors.exposedHeaders, "retry-after", "retry-after-ms"].join(", "),
  "access-control-max-age": "600",
});

/** Sets the headers that browsers obey. Returns why the request is refused, if it is. */
export function applyBrowserRules(
  request: HttpRequest,
  response: HttpResponse,
  rules: BrowserRules,
): BrokerError | undefined {
  const { headers } = request;
  // No browser speaks plain gRPC, and its calls are the many.
  if (!/^application\/grpc($|\+)/.test(headers["content-type"] ?? "")) {
    for (const [name, value] of securityHeaders) response.setHeader(name, value);
    response.setHeader("vary", "origin");
  }
  const host = String(headers[":authority"] ?? headers.host ?? "").toLowerCase();
  // A request with no host is no browser's. It may be an old probe.
  if (host && !isKnownHost(host.replace(/:\d*$/, ""), rules)) {
    return refuse(`the host ${quote(host)} is not this broker's; if it is, list its name in --allowed-hosts`);
  }
  const { origin } = headers;
  if (origin === undefined) {
    // An image or a script is fetched with no Origin.
    const isEmbedded =
      /^(cross|same)-site$/.test(String(headers["sec-fetch-site"])) && headers["sec-fetch-mode"] !== "navigate";
    return isEmbedded ? refuse("another site may not embed this broker's answers") : undefined;
  }
  if (rules.corsOrigins.includes(origin)) {
    response.setHeader("access-control-allow-origin", origin);
    for (const [name, value] of corsHeaders) response.setHeader(name, value);
  } else if (origin !== `http://${host}` && origin !== `https://${host}`) {
    return refuse(`pages of ${quote(origin)} may not call this broker; to let them, list it in --cors-origins`);
  }
  return undefined;
}

/** Off loopback the broker cannot know its names unless it is told. No page can point an address elsewhere. */
function isKnownHost(name: string, { isLoopback, allowedHosts }: BrowserRules): boolean {
  if (/^(127(\.\d+){3}|\[::1\]|([\w-]+\.)*localhost\.?)$/.test(name) || allowedHosts.includes(name)) return true;
  return !isLoopback && (allowedHosts.length === 0 || isIP(name.replace(/^\[|\]$/g, "")) !== 0);
}

function refuse(message: string): BrokerError {
  return new BrokerError("permission_denied", message);
}
