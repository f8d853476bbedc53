/** Cuts text to at most `maxBytes` of UTF-8, between characters, and marks the cut. */
export function cutToBytes(text: string, maxBytes: number): string {
  if (text.length * 3 <= maxBytes || Buffer.byteLength(text) <= maxBytes) return text;
  const mark = "…";
  const room = new Uint8Array(Math.max(0, maxBytes - Buffer.byteLength(mark)));
  return text.slice(0, new TextEncoder().encodeInto(text, room).read) + mark;
}

/** Makes any text storable. Postgres refuses a NUL and half of a surrogate pair, so each becomes U+FFFD. */
export function fitText(text: string, maxBytes: number): string {
  return cutToBytes(
    text
      .slice(0, maxBytes + 1)
      .toWellFormed()
      .replaceAll("\0", "\ufffd"),
    maxBytes,
  );
}

/** A client's text, made short and inert for an error message. */
export function quote(text: string): string {
  return cutToBytes(JSON.stringify(text.slice(0, 100)), 80);
}

export function firstLine(text: string): string {
  return text.split("\n", 1)[0] ?? "";
}
