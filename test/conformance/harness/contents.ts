/** Payloads and results that a parser, a database or a careless copy would change, in the programs' form. */
export const exactContents = [
  { json: "[9007199254740993, -12345678901234567890123]" },
  { json: '{"price": 1.10, "large": 1E+400, "zero": -0.0}' },
  { json: ' {"z":1,\n\t"a":2, "z":3} ' },
  { json: String.raw`"a NUL \u0000 and half a pair \ud800"` },
  { json: '"𝄞 😀 é <b>&amp;</b>"' },
  { json: "null" },
  { json: '""' },
  { json: JSON.stringify("x".repeat(2 ** 20 - 2)) },
  { bytes: Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)).toString("base64") },
  { bytes: btoa('{"looks": "like JSON"}') },
  { bytes: "" },
  null,
];

/** As the `payload` or the `result` of a protocol message. */
export function toOneof(field, content) {
  if (content === null) return { case: undefined };
  if ("json" in content) return { case: `${field}Json`, value: content.json };
  return { case: `${field}Bytes`, value: Buffer.from(content.bytes, "base64") };
}

export function fromOneof({ value }) {
  if (value === undefined) return null;
  return typeof value === "string" ? { json: value } : { bytes: Buffer.from(value).toString("base64") };
}
