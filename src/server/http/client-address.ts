import ipaddr from "ipaddr.js";
import { type AddressRange, isInRanges } from "../../webhooks/address-rules.ts";
import type { HttpRequest } from "./listener.ts";

/**
 * Each proxy adds the address that it heard from to the end of X-Forwarded-For, and the client can write whatever
 * comes before. So the list is read backwards, for as long as the speaker is trusted.
 */
export function clientAddress(request: HttpRequest, trustedProxies: AddressRange[]): string {
  let address = plainAddress(request.socket.remoteAddress ?? "") ?? "";
  if (trustedProxies.length === 0) return address;
  const hops = String(request.headers["x-forwarded-for"] ?? "").split(",");
  while (address && isInRanges(address, trustedProxies)) {
    const hop = plainAddress(hops.pop()?.trim() ?? "");
    if (!hop) break;
    address = hop;
  }
  return address;
}

/** Without a zone or the port that some proxies add, and an IPv4 address as itself even if it came over IPv6. */
function plainAddress(text: string): string | undefined {
  const address = text.replace(/%[^\]]*/, "").replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, "$1$3");
  return ipaddr.isValid(address) ? ipaddr.process(address).toString() : undefined;
}
