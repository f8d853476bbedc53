import { createHash } from "node:crypto";

/** Numbers that follow from a seed. Each name has a sequence of its own, so one user's timing cannot shift another's. */
export function createRandom(seed, name) {
  let state = createHash("sha256").update(`${seed} ${name}`).digest().readUInt32BE();
  const fraction = () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  return {
    fraction,
    between,
    pick: (items) => items[between(0, items.length - 1)],
    shuffled: (items) =>
      items
        .map((item) => ({ item, place: fraction() }))
        .sort((a, b) => a.place - b.place)
        .map(({ item }) => item),
  };
}
