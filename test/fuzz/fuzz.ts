// What the property tests share. FUZZ_SEED picks other cases, and FUZZ_SCALE multiplies their number.
import fc from "fast-check";

const seed = Number(process.env.FUZZ_SEED ?? 7470);
const scale = Number(process.env.FUZZ_SCALE ?? 1);
if (!Number.isInteger(seed) || !(scale > 0))
  throw new Error("FUZZ_SEED must be a whole number, and FUZZ_SCALE above 0");

export const patience = { timeout: 60_000 * Math.max(1, scale) };

export function check(runs, ...arbitrariesAndPredicate) {
  return fc.assert(fc.asyncProperty(...arbitrariesAndPredicate), { seed, numRuns: Math.ceil(runs * scale) });
}

/** For cases that cost too much to shrink, or that are tried together. */
export function samples(runs, arbitrary) {
  return fc.sample(arbitrary, { seed, numRuns: Math.ceil(runs * scale) });
}

export function textOf(pieces, maxLength = 8) {
  return fc.string({ unit: fc.constantFrom(...pieces), maxLength });
}

export const anyText = fc.string({
  unit: fc.oneof(fc.constantFrom("\0", "\ud800", "😀", "é", "a"), fc.string({ unit: "binary", maxLength: 1 })),
  maxLength: 60,
});

/** Valid texts, each with up to three short stretches replaced. */
export function mutated(valid, insert = anyText) {
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), insert), { minLength: 1, maxLength: 3 });
  return fc.tuple(valid, edits).map(([original, all]) =>
    all.reduce((text, [place, length, inserted]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + inserted + text.slice(at + length);
    }, original),
  );
}

export const chunkSizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 5 });

export async function* chunksOf(whole, sizes) {
  for (let [at, turn] = [0, 0]; at < whole.length; turn++) {
    const end = at + sizes[turn % sizes.length];
    yield whole.slice(at, end);
    at = end;
  }
}

/** Returns undefined if `read` throws an error of that class. Any other error is a crash. */
export async function unlessRefused(refusal, read) {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof refusal)) throw error;
    return undefined;
  }
}
