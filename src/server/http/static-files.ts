// The dashboard and the API reference. They hold no data, so they need no token.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { extname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import type { HttpRequest, HttpResponse } from "./listener.ts";

type Encoding = keyof typeof compressors;

interface StaticFile {
  type: string;
  body: Buffer;
  etag: string;
  /** Each is made once, at its first request, and off the thread that serves jobs. */
  compressed: Partial<Record<Encoding, Promise<Buffer>>>;
}

const types: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".svg": "image/svg+xml",
  ".txt": "text/plain; charset=utf-8",
};

/** The best comes first. Brotli's highest quality would keep the first visitor waiting for a second. */
const compressors = {
  br: (body: Buffer) => promisify(brotliCompress)(body, { params: { [constants.BROTLI_PARAM_QUALITY]: 6 } }),
  gzip: (body: Buffer) => promisify(gzip)(body),
};

/** From the start of a URL's path to a folder of the package. */
const folders = { "/": "../../../dist/dashboard", "/docs/": "../../../docs/api" };

/** The paths of src/dashboard/shell/screens.ts. They are listed so that a mistyped RPC or probe still gets its 404. */
const screenPath =
  /^\/(queues?|jobs(\/[^/]+)?|dead-letters|workers|schedules?|enqueue|defaults|keys|users|audit|account)\/?$/;

/** Returns whether it answers. Only the files that were there at its first call can be named. */
export type StaticFiles = (request: HttpRequest, path: string, response: HttpResponse) => boolean;

export function createStaticFiles(): StaticFiles {
  let files: Map<string, StaticFile> | undefined;
  return (request, path, response) => {
    if (request.method !== "GET" && request.method !== "HEAD") return false;
    files ??= new Map(Object.entries(folders).flatMap(([prefix, folder]) => readFolder(prefix, folder)));
    const file = files.get(path) ?? files.get(`${screenPath.test(path) ? "" : path.replace(/\/$/, "")}/index.html`);
    if (!file) return false;
    // An asset has the hash of its content in its name.
    response.setHeader("cache-control", path.startsWith("/assets/") ? "max-age=31536000, immutable" : "no-cache");
    send(file, request, response).catch(() => response.destroy());
    return true;
  };
}

async function send(file: StaticFile, { headers }: HttpRequest, response: HttpResponse): Promise<void> {
  response.setHeader("vary", "origin, accept-encoding");
  response.setHeader("etag", `W/${file.etag}`);
  if (headers["if-none-match"]?.includes(file.etag)) {
    response.statusCode = 304;
    response.end();
    return;
  }
  const accepted = String(headers["accept-encoding"]).replaceAll(" ", "").split(",");
  const names = accepted.filter((entry) => !/;q=0(\.0*)?$/.test(entry)).map((entry) => entry.split(";")[0]);
  const encoding = (Object.keys(compressors) as Encoding[]).find((name) => names.includes(name));
  if (encoding) {
    file.compressed[encoding] ??= compressors[encoding](file.body);
    response.setHeader("content-encoding", encoding);
  }
  const body = (encoding && (await file.compressed[encoding])) ?? file.body;
  response.setHeader("content-type", file.type);
  response.setHeader("content-length", body.length);
  response.end(body);
}

function readFolder(prefix: string, folder: string): [string, StaticFile][] {
  const root = fileURLToPath(new URL(folder, import.meta.url));
  if (!existsSync(root)) return [];
  return readdirSync(root, { recursive: true, withFileTypes: true }).flatMap((entry) => {
    const [file, type] = [join(entry.parentPath, entry.name), types[extname(entry.name)]];
    if (!entry.isFile() || !type) return [];
    const body = readFileSync(file);
    const etag = `"${createHash("sha256").update(body).digest("base64url").slice(0, 22)}"`;
    return [[prefix + relative(root, file).replaceAll("\\", "/"), { type, body, etag, compressed: {} }]];
  });
}
