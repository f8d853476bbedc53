import assert from "node:assert/strict";
import { test } from "node:test";
import { PermanentError } from "@leasewire/sdk";
import { runHandler } from "@leasewire/sdk/testing";

function greet(job) {
  if (!job.payload.name) throw new PermanentError("nobody to greet");
  return { greeted: job.payload.name };
}

test("greet needs a name", async () => {
  assert.deepEqual((await runHandler(greet, { payload: { name: "Ada" } })).result, { greeted: "Ada" });
  assert.equal((await runHandler(greet, { payload: {} })).permanent, true);
});
