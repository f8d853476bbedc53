import { expect, test } from "vitest";
import { uuidV7 } from "../../src/base/uuid.ts";
import { times } from "../support/messages.ts";

test("ids are UUIDv7s of the present time, in order, with random ends that do not repeat", () => {
  const before = Date.now();
  const ids = times(20_000, () => uuidV7());
  const pattern = /^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;
  expect(ids.filter((id) => !pattern.test(id))).toEqual([]);
  expect(ids.toSorted()).toEqual(ids);
  expect(new Set(ids.map((id) => id.slice(19))).size).toBe(ids.length);
  const time = Number.parseInt(ids[0].slice(0, 13).replace("-", ""), 16);
  expect(time).toSatisfy((ms) => ms >= before && ms <= Date.now());
});
