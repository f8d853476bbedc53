// Finds the SDKs' manifests, and turns one into commands that are ready to run.
import { globSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { Child } from "../../support/child.ts";

export const prepareTimeoutMs = 600_000;

const command = z.array(z.string()).min(1);
const manifestSchema = z.strictObject({
  name: z.string().min(1),
  worker: command,
  producer: command,
  prepare: command.optional(),
  needs: z.array(z.string()).default([]),
  cwd: z.string().default("."),
  env: z.record(z.string(), z.string()).default({}),
});

function readManifest(file) {
  try {
    const manifest = manifestSchema.parse(JSON.parse(readFileSync(file, "utf8")));
    return { ...manifest, cwd: resolve(dirname(file), manifest.cwd) };
  } catch (error) {
    throw new Error(
      `${file} is not a manifest: ${error instanceof z.ZodError ? z.prettifyError(error) : error.message}`,
    );
  }
}

export function findManifests({ CONFORMANCE_MANIFEST: files, CONFORMANCE_SDK: names }) {
  const all = (files ? files.split(",") : globSync("sdk/*/conformance/*manifest.json").sort()).map(readManifest);
  if (!names) return all;
  return names.split(",").map((name) => {
    const manifest = all.find((found) => found.name === name);
    if (manifest) return manifest;
    throw new Error(`CONFORMANCE_SDK names "${name}", but the SDKs are ${all.map((found) => found.name).join(", ")}`);
  });
}

/** Runs the manifest's `prepare`, and returns the manifest with its placeholders filled. */
export async function prepare(manifest, scratch) {
  const fill = (prepared) => {
    const filled = (text) => text.replace(/{(scratch|prepared)}/g, (_, name) => ({ scratch, prepared })[name]);
    return {
      cwd: manifest.cwd,
      env: Object.fromEntries(Object.entries(manifest.env).map(([name, value]) => [name, filled(value)])),
      prepare: manifest.prepare?.map(filled),
      worker: manifest.worker.map(filled),
      producer: manifest.producer.map(filled),
    };
  };
  const { cwd, env, prepare: words } = fill("");
  if (!words) return fill("");
  const child = new Child(words[0], words.slice(1), { cwd, env, timeout: prepareTimeoutMs });
  const { code, stdout, stderr } = await child.exited;
  if (code !== 0) throw new Error(`preparing ${manifest.name} ended with ${code}:\n${stdout}\n${stderr}`);
  return fill(stdout.trim().split("\n").at(-1));
}
