// The forms that both programs read and print. docs/conformance.md describes them.
export const options = JSON.parse(process.env.CONFORMANCE_OPTIONS ?? "{}");

export const print = (line) => console.log(JSON.stringify(line));
export const errorOf = ({ code, message }) => ({ code, message });

export function contentOf(json, value) {
  if (json !== undefined) return { json };
  return value === undefined ? null : { bytes: Buffer.from(value).toString("base64") };
}

export function fail(error) {
  print({ event: "failed", error: errorOf(error) });
  process.exitCode = 1;
}
