import type { z } from "zod";
import { checkRange } from "./checks.ts";
import { invalidArgument } from "./errors.ts";

export function checkPageSize(size: number, usual: number, max: number): number {
  return checkRange("page_size", size, 0, max) || usual;
}

export function toPageToken(cursor: unknown): string {
  return Buffer.from(JSON.stringify(cursor)).toString("base64url");
}

/** Returns undefined for the first page. */
export function fromPageToken<Cursor>(token: string, shape: z.ZodType<Cursor>): Cursor | undefined {
  if (token === "") return undefined;
  try {
    return shape.parse(JSON.parse(Buffer.from(token, "base64url").toString()));
  } catch {
    throw invalidArgument("page_token is not from an earlier response to this request");
  }
}

/** Makes a page from a read of one more than `size`, which shows whether there is a next. */
export function pageOf<Item>(
  found: Item[],
  size: number,
  cursorOf: (item: Item) => unknown,
): { items: Item[]; nextPageToken: string } {
  const nextPageToken = found.length > size ? toPageToken(cursorOf(found[size - 1] as Item)) : "";
  return { items: found.slice(0, size), nextPageToken };
}

/** The room that a page keeps for its token and totals. */
export const responseFrameBytes = 4096;

/** The first items that fit in a response. There is always one, so that paging gets on. */
export function fitting<Item>(items: Item[], bytesOf: (item: Item) => number, maxResponseBytes: number): Item[] {
  let room = maxResponseBytes - responseFrameBytes;
  return items.filter((item, index) => {
    room -= bytesOf(item) + 8;
    return room > 0 || index === 0;
  });
}
