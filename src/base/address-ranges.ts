import ipaddr from "ipaddr.js";

export type AddressRange = ReturnType<typeof ipaddr.parseCIDR>;

/** Reads addresses and CIDR ranges with commas between them. Returns undefined if one is neither. */
export function parseAddressRanges(text: string): AddressRange[] | undefined {
  const ranges = text
    .split(",")
    .map((part) => part.trim())
    .map((part) => (part.includes("/") ? part : `${part}/${part.includes(":") ? 128 : 32}`));
  return ranges.every((range) => ipaddr.isValidCIDR(range))
    ? ranges.map((range) => ipaddr.parseCIDR(range))
    : undefined;
}

export function isInRanges(address: string, ranges: AddressRange[]): boolean {
  const parsed = ipaddr.process(address);
  return ranges.some((range) => range[0].kind() === parsed.kind() && parsed.match(range));
}
