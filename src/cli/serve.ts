import { setFlagsFromString } from "node:v8";
import { Command } from "commander";
import { version } from "../base/version.ts";
import type { Broker } from "../server/broker.ts";
import { checkSettings, settingsTable } from "../server/settings.ts";
import { createLogger } from "../telemetry/logger.ts";
import { addSettingOptions, readSettings } from "./common/setting-options.ts";
import { listenForStop } from "./common/stop-signals.ts";

export function serveCommand(): Command {
  return addSettingOptions(new Command("serve"), settingsTable)
    .description("run a broker")
    .addHelpText(
      "after",
      `
Each option is also a variable, such as LEASEWIRE_DATABASE_URL, which a .env file may set.

Examples:
  leasewire serve
  leasewire serve --port 8000 --database-url postgres://app:secret@localhost/app`,
    )
    .action(serve);
}

async function serve(flags: Record<string, string>): Promise<void> {
  const settings = readSettings(settingsTable, flags, process.env);
  checkSettings(settings);
  const log = createLogger(settings.logLevel, settings.logFormat);
  // On a machine with much memory, V8 lets the heap grow fourfold between full collections. This halves that,
  // and saves about 80 MB under load. A lower figure costs processor time.
  setFlagsFromString("--heap-growing-percent=120");
  // A batch is alive all at once, so V8 may take jobs for long-lived, and put all later ones in the old generation.
  setFlagsFromString("--no-allocation-site-pretenuring");
  const stop = listenForStop();
  const { startBroker } = await import("../server/broker.ts");
  const broker = await startBroker(settings, log, stop.forced);
  log.info({ url: broker.url, storage: broker.storage, version }, "broker is ready");
  console.log(banner(broker, settings.role !== "background"));

  log.info({ signal: await stop.requested }, "draining; a second signal stops at once");
  const isClean = await broker.stop();
  if (isClean) log.info("broker stopped");
  else log.error("the shutdown grace ran out; workers will send unconfirmed outcomes again");
  process.exit(isClean ? 0 : 1);
}

function banner({ url, storage, requiresAuth }: Broker, hasApi: boolean): string {
  const where = `Leasewire ${version} listens on ${url}\nJobs are kept in ${storage}`;
  if (!hasApi) return `${where}\nIt does the background work, and serves only the probes and /metrics.`;
  if (requiresAuth) {
    return `${where}

Every call needs a token. With this broker's database settings, make the first admin's key:
  export LEASEWIRE_TOKEN=$(leasewire admin key)
Then make a key for each program:
  leasewire keys create mailer --role worker --queue mail --url ${url}
`;
  }
  return `${where}

Enqueue a job:
  curl ${url}/leasewire.v1.BrokerService/Enqueue \\
    -H 'content-type: application/json' -d '{"type": "greet", "payload": {"name": "Ada"}}'
See the queues:
  leasewire status --url ${url}
See the API:
  grpcurl ${url.startsWith("https:") ? "" : "-plaintext "}${new URL(url).host} describe
`;
}
