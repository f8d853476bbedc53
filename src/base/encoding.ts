type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** The encoding that a file's byte-order mark names. */
export function markedEncoding([first, second, third]: Uint8Array): Encoding | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  return first === 0xef && second === 0xbb && third === 0xbf ? "utf-8" : undefined;
}

/** The encoding that a file's first bytes show: a byte-order mark, or the zero bytes of UTF-16 without one. */
export function detectEncoding(bytes: Uint8Array): Encoding {
  const [first, second] = bytes;
  return markedEncoding(bytes) ?? (first && second === 0 ? "utf-16le" : first === 0 && second ? "utf-16be" : "utf-8");
}

/**
 * Decodes a whole file, less its byte-order marks: files that were joined have several. Returns undefined if it is in
 * a legacy code page, or has the NULs of UTF-32 or of binary data.
 */
export function decodeText(bytes: Uint8Array): string | undefined {
  try {
    const text = new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes);
    return text.includes("\0") ? undefined : text.replace(/^\ufeff/gm, "");
  } catch {
    return undefined;
  }
}
