import { expect, test } from "vitest";
import { Batcher } from "../../src/base/batcher.ts";
import { Inbox } from "../support/inbox.ts";

function heldBatcher(options) {
  const writes = new Inbox();
  const write = (items) =>
    new Promise((resolve) => writes.push({ items, finish: () => resolve(items.map((item) => -item)) }));
  return {
    writes,
    batcher: new Batcher({ write, maxItems: 4, maxBytes: 100, maxWrites: 1, itemsForAnotherWrite: 1, ...options }),
  };
}

test("it writes at once when idle, and then joins what arrived, without splitting a submission", async () => {
  const { writes, batcher } = heldBatcher();
  const results = [[1], [2], [3, 4], [5, 6], [7, 8, 9, 10, 11]].map((items) => batcher.submit(items, 1));
  expect(writes.all).toHaveLength(1);
  for (let n = 0; n < 4; n++) (await writes.next()).finish();
  expect(writes.all.map(({ items }) => items.join())).toEqual(["1", "2,3,4", "5,6", "7,8,9,10,11"]);
  expect((await Promise.all(results)).join(" ")).toBe("-1 -2 -3,-4 -5,-6 -7,-8,-9,-10,-11");
});

test("a second write starts only when enough waits", () => {
  const { writes, batcher } = heldBatcher({ maxWrites: 2, itemsForAnotherWrite: 3 });
  for (const item of [1, 2, 3, 4, 5, 6, 7]) batcher.submit([item], 1);
  expect(writes.all.map(({ items }) => items.join())).toEqual(["1", "2,3,4"]);
});

test("it refuses more when too much waits", async () => {
  const { batcher } = heldBatcher();
  for (const item of [1, 2]) batcher.submit([item], 65 * 2 ** 20);
  await expect(batcher.submit([3], 1)).rejects.toMatchObject({ code: "unavailable" });
});
