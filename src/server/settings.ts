import { SetupError } from "../base/errors.ts";
import { largestResponseBytes } from "../base/limits.ts";
import { byteSize, duration, integer, oneOf, parsed, type Setting, type SettingValues, text } from "../base/setting.ts";
import { logFormats, logLevels } from "../telemetry/logger.ts";
import { parseAddressRanges } from "../webhooks/address-rules.ts";

const mebibyte = 1024 * 1024;
const hourMs = 3_600_000;

function size(description: string, initial: string, min: number, max: number) {
  return { description, placeholder: "size", type: byteSize(min, max), default: initial };
}

function time(description: string, initial: string, minMs: number, maxMs: number) {
  return { description, placeholder: "duration", type: duration(minMs, maxMs), default: initial };
}

function count(description: string, initial: string, min: number, max: number) {
  return { description, placeholder: "number", type: integer(min, max), default: initial };
}

const postgresUrl = parsed("a URL such as postgres://user:password@host:5432/database", (url) =>
  // A URL for a Unix socket has a user but no host, which only Postgres's own parser accepts.
  /^postgres(ql)?:\/\//.test(url) && URL.canParse(url.replace("@/", "@socket/")) ? url : undefined,
);

const schemaName = parsed("up to 50 lower-case letters, digits and underscores, starting with a letter", (name) =>
  /^(?!pg_)[a-z][a-z0-9_]{0,49}$/.test(name) ? name : undefined,
);

/** The settings of `serve`. */
export const settingsTable = {
  host: { description: "the address to listen on", placeholder: "address", type: text, default: "127.0.0.1" },
  port: count("the port to listen on; 0 takes any free one", "7470", 0, 65_535),
  role: {
    description: "api serves the RPCs; background does schedules, webhooks and upkeep; all does both",
    placeholder: "role",
    type: oneOf(["all", "api", "background"]),
    default: "all",
  },
  databaseUrl: {
    description: "the Postgres to use; without it, an embedded one runs",
    placeholder: "url",
    type: postgresUrl,
    alsoFrom: "DATABASE_URL",
    isSecret: true,
  },
  dataDir: { description: "the embedded Postgres's folder; .leasewire if not set", placeholder: "folder", type: text },
  schema: {
    description: "the Postgres schema that holds the jobs",
    placeholder: "name",
    type: schemaName,
    default: "leasewire",
  },
  databasePoolSize: count("connections for jobs; upkeep and LISTEN use up to 5 more", "10", 2, 1000),
  databaseTimeout: time("how long a statement, or the wait for a connection, may take", "10s", 100, hourMs),
  pollInterval: time("how often a queue is checked for jobs that no signal told of", "1s", 10, 60_000),
  maintenanceInterval: time("how often jobs that have aged out are deleted", "1h", 1000, 24 * hourMs),
  heartbeatInterval: time("how often each side of a Lease stream must send something", "5s", 50, 300_000),
  workerTimeout: time("a stream ends when its worker sends or reads nothing for this long", "1m", 100, 24 * hourMs),
  shutdownGrace: time("how long a shutdown may take", "10s", 500, hourMs),
  webhookAllow: {
    description: "addresses and CIDR ranges, with commas, that webhooks may call although they are not public",
    placeholder: "ranges",
    type: parsed("addresses or ranges with commas between them, such as 10.0.0.0/8,::1", parseAddressRanges),
  },
  webhookSecret: {
    description: "signs webhooks; if not set, the database has a random one",
    placeholder: "secret",
    type: parsed('"whsec_" and then at least 24 bytes in base64', (secret) =>
      /^whsec_[A-Za-z0-9+/]{32,}={0,2}$/.test(secret) ? Buffer.from(secret.slice(6), "base64") : undefined,
    ),
    isSecret: true,
  },
  webhookTimeout: time("how long a webhook's receiver may take to answer", "15s", 50, 30_000),
  logLevel: {
    description: `the least that is logged: ${logLevels.join(", ")}`,
    placeholder: "level",
    type: oneOf(logLevels),
    default: "info",
  },
  logFormat: {
    description: "how logs are written: json, pretty, or auto for pretty on a terminal",
    placeholder: "format",
    type: oneOf(logFormats),
    default: "auto",
  },
  maxPayloadBytes: size("the largest payload", "1MiB", 1, 64 * mebibyte),
  maxResultBytes: size("the largest result", "1MiB", 1, 64 * mebibyte),
  maxCheckpointBytes: size("the largest checkpoint", "64KiB", 1, 16 * mebibyte),
  maxMetadataBytes: size("the most metadata on a job, keys and values together", "16KiB", 1, mebibyte),
  maxNameBytes: size("the longest queue, type, key or worker id", "255", 64, 1024),
  maxErrorBytes: size("an error is cut to this", "8KiB", 64, mebibyte),
  maxLogLineBytes: size("a job's log line is cut to this", "2KiB", 64, 64 * 1024),
  maxRequestBytes: size("the largest request, after decompression", "16MiB", 1024, 128 * mebibyte),
  maxResponseBytes: size("every message from the broker is under this", "4MiB", 1024, 256 * mebibyte),
  maxBatchSize: count("the most jobs, outcomes or renewals in one message", "10000", 1, 100_000),
  maxCapacity: count("the highest capacity of a Lease stream", "10000", 1, 100_000),
} satisfies Record<string, Setting<unknown>>;

/** Durations are in milliseconds, and sizes in bytes. */
export type Settings = SettingValues<typeof settingsTable>;

/** Checks the settings against each other. */
export function checkSettings(settings: Settings): void {
  const needed = largestResponseBytes(settings);
  if (needed >= settings.maxResponseBytes) {
    throw new SetupError(
      `with these limits a response can take ${needed} bytes, and --max-response-bytes is ${settings.maxResponseBytes}. Raise it, or lower the other limits.`,
    );
  }
  if (settings.workerTimeout < 2 * settings.heartbeatInterval) {
    throw new SetupError(
      "--worker-timeout would end the streams of healthy workers. Make it at least twice --heartbeat-interval.",
    );
  }
}
