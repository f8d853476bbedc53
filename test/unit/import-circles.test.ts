import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { test } from "../support/world.ts";

/** Runs the check on a folder, after writing `files` into it. */
function check(world, files, root = world.folder()) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return world.spawn(process.execPath, ["scripts/check-imports.ts", root]).exited;
}

test("src has no circle, and one that is planted in it is named with its import", async ({ world }) => {
  const root = world.folder();
  cpSync("src", root, { recursive: true });
  expect(await check(world, {}, root)).toMatchObject({ code: 0, stderr: "" });
  const planted = { "store/rows/planted.ts": 'import type { Lease } from "../leases/fence.ts";' };
  const { code, stderr } = await check(world, planted, root);
  expect(code).toBe(1);
  expect(stderr).toContain("store/rows/planted.ts imports store/leases/fence.ts");
});

test.for([
  'import { a } from "../a/one.ts";',
  'import type { A } from "../a/one.ts";',
  'import "../a/one.ts";',
  'export * from "../a/one.ts";',
  'export type { A } from "../a/one.ts";',
  'const a = () => import("../a/one.ts");',
  'type A = import("../a/one.ts").A;',
])("%s closes a circle", async (line, { world }) => {
  const { code, stderr } = await check(world, { "a/two.ts": 'import "../b/one.ts";', "b/two.tsx": line });
  expect([code, stderr.split("\n")[0]]).toEqual([1, expect.stringMatching(/in a circle: a\/, b\/$/)]);
});

test.for([
  ["through a third folder", { "a/x.ts": "../b/x.ts", "b/y.ts": "../c/x.ts", "c/y.ts": "../a/y.ts" }, "a/, b/, c/"],
  ["through the folders' subfolders", { "a/p/x.ts": "../../b/p/x.ts", "b/q/x.ts": "../../a/q/x.ts" }, "a/, b/"],
  ["deep inside a folder", { "a/b/c/x.ts": "../d/x.ts", "a/b/d/y.ts": "../c/y.ts" }, "a/b/c/, a/b/d/"],
  ["between a folder's own files and its subfolder", { "a/b/x.ts": "../y.ts", "a/x.ts": "./b/y.ts" }, "a/b/, a/*"],
])("a circle %s is found", async ([, imports, circle], { world }) => {
  const files = Object.fromEntries(Object.entries(imports).map(([path, target]) => [path, `import "${target}";`]));
  const { code, stderr } = await check(world, files);
  expect([code, stderr.split("\n")[0].split("in a circle: ")[1]]).toEqual([1, circle]);
});

test("two ways down to one folder are no circle, nor is an import in a comment or a string", async ({ world }) => {
  const files = {
    "a/x.ts": 'import "../b/x.ts"; import "../c/x.ts";',
    "b/x.ts": 'import "../c/x.ts";',
    "c/x.ts": '// import "../a/x.ts";\nexport const text = `import "../a/x.ts";`;',
  };
  expect(await check(world, files)).toMatchObject({ code: 0, stderr: "" });
});

test("a folder with nothing to check does not pass", async ({ world }) => {
  expect(await check(world, {})).toMatchObject({ code: 2, stderr: expect.stringContaining("nothing to check") });
});
