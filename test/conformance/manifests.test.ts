import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect } from "vitest";
import { failureOf, test } from "../support/world.ts";
import { findManifests, prepare } from "./harness/manifests.ts";

function load(folder, fields, env = {}) {
  const file = join(folder, "manifest.json");
  writeFileSync(file, JSON.stringify({ name: "mine", worker: ["w"], producer: ["p"], ...fields }));
  return findManifests({ CONFORMANCE_MANIFEST: file, ...env });
}

test("a third party's manifest takes the place of the repository's, and is prepared", async ({ world }) => {
  expect(findManifests({}).map(({ name }) => name)).toEqual(
    expect.arrayContaining(["typescript", "go", "python-sync", "python-asyncio"]),
  );
  const folder = world.folder();
  const fields = {
    prepare: ["sh", "-c", 'echo noise; echo "$PWD $OUT"'],
    worker: ["{prepared}", "{scratch}/w"],
    env: { OUT: "{scratch}/out" },
    cwd: "/",
  };
  const [manifest, ...others] = load(folder, fields);
  expect([others, (await prepare(manifest, "/s")).worker]).toEqual([[], ["/ /s/out", "/s/w"]]);
});

test("a wrong manifest, an unknown SDK and a failed preparation each name their cause", async ({ world }) => {
  const folder = world.folder();
  expect(() => load(folder, { prepair: ["make"] })).toThrow(/manifest.json is not a manifest: .*"prepair"/);
  expect(() => load(folder, { worker: "node worker.js" })).toThrow(/expected array.*worker/s);
  expect(() => load(folder, {}, { CONFORMANCE_SDK: "yours" })).toThrow('names "yours", but the SDKs are mine');
  const [broken] = load(folder, { prepare: ["sh", "-c", "echo no compiler >&2; exit 3"] });
  expect((await failureOf(prepare(broken, folder))).message).toMatch(/^preparing mine ended with 3:\s+no compiler$/);
});

test("an SDK whose toolchain is missing is skipped loudly, and fails in CI", async ({ world }) => {
  const folder = world.folder();
  load(folder, { needs: ["no-such-compiler"] });
  const env = { CONFORMANCE_MANIFEST: join(folder, "manifest.json"), LEASEWIRE_TEST_DATABASE_URL: world.databaseUrl };
  const args = [resolve("node_modules/vitest/vitest.mjs"), "run", "test/conformance/conformance.test.ts"];
  const [skipped, failed] = await Promise.all(
    ["false", "true"].map(
      (CI) => world.spawn(process.execPath, args, { env: { ...env, CI, CONFORMANCE_SDK: "" } }).exited,
    ),
  );
  expect(skipped).toMatchObject({ code: 0, stderr: expect.stringContaining('NOT TESTED: "no-such-compiler"') });
  expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining('"no-such-compiler" is not installed') });
});
