// The dashboard and the API reference. They hold no data, so they need no token.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { extname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import type { HttpRequest, HttpResponse } from "./listener.ts";

interface StaticFile {
  type: string;
  body: Buffer;
}

const types: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".svg": "image/svg+xml",
};

/** From the start of a URL's path to a folder of the package. */
const folders = { "/": "../../dist/dashboard", "/docs/": "../../docs/api" };

/** Returns whether it answered. Only the files that were there at its first call can be named. */
export type StaticFiles = (request: HttpRequest, path: string, response: HttpResponse) => boolean;

export function createStaticFiles(): StaticFiles {
  let files: Map<string, StaticFile> | undefined;
  return (request, path, response) => {
    if (request.method !== "GET" && request.method !== "HEAD") return false;
    files ??= new Map(Object.entries(folders).flatMap(([prefix, folder]) => readFolder(prefix, folder)));
    const file = files.get(path) ?? files.get(`${path.replace(/\/$/, "")}/index.html`);
    if (!file) return false;
    response.setHeader("content-type", file.type);
    response.end(file.body);
    return true;
  };
}

function readFolder(prefix: string, folder: string): [string, StaticFile][] {
  const root = fileURLToPath(new URL(folder, import.meta.url));
  if (!existsSync(root)) return [];
  return readdirSync(root, { recursive: true, withFileTypes: true }).flatMap((entry) => {
    const [file, type] = [join(entry.parentPath, entry.name), types[extname(entry.name)]];
    if (!entry.isFile() || !type) return [];
    return [[prefix + relative(root, file).replaceAll("\\", "/"), { type, body: readFileSync(file) }]];
  });
}
