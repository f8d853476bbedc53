// Where the broker is, and how a command proves who it is.
import { type Command, Option } from "commander";
import type { ConnectionOptions, LeasewireError } from "#sdk";
import { SetupError } from "../../base/errors.ts";
import { flagOf, variableOf } from "../../base/setting.ts";
import { readLines, readPemFile } from "../../base/text-file.ts";
import { UsageError } from "./exit-codes.ts";

export interface ConnectionFlags {
  url?: string;
  token?: string;
  tokenFile?: string;
  caFile?: string;
  clientCertFile?: string;
  clientKeyFile?: string;
}

export function addConnectionOptions(command: Command): Command {
  const options = [
    new Option("--url <url>", "the broker, or several with commas (default: LEASEWIRE_URL, or http://127.0.0.1:7470)"),
    new Option("--token <token>", "an API key (default: LEASEWIRE_TOKEN, which other users cannot see)"),
    new Option("--token-file <file>", "a file that holds the key").conflicts("token"),
    new Option("--ca-file <file>", "the authorities to trust for https (default: LEASEWIRE_CA_FILE)"),
    new Option("--client-cert-file <file>", "a client certificate (default: LEASEWIRE_CLIENT_CERT_FILE)"),
    new Option("--client-key-file <file>", "its private key (default: LEASEWIRE_CLIENT_KEY_FILE)"),
  ];
  for (const option of options) command.addOption(option.helpGroup("Connection:"));
  return command;
}

/** The SDK would read the variables' files too, but only in UTF-8. */
export function connectionOf(flags: ConnectionFlags): ConnectionOptions {
  const { url = process.env.LEASEWIRE_URL || undefined, tokenFile } = flags;
  const token =
    tokenFile === undefined ? (flags.token ?? process.env.LEASEWIRE_TOKEN) : readSecret("--token-file", tokenFile);
  const pem = (key: "caFile" | "clientCertFile" | "clientKeyFile"): string | undefined => {
    const [source, file] =
      flags[key] === undefined ? [variableOf(key), process.env[variableOf(key)]] : [flagOf(key), flags[key]];
    return file ? asUsage(() => readPemFile(source, file)) : undefined;
  };
  const isSecure = /https:/i.test(url ?? "");
  if (!isSecure && (flags.caFile || flags.clientCertFile || flags.clientKeyFile)) {
    throw new UsageError("a TLS file was given, but the broker's URL does not start with https://. Change --url.");
  }
  const tls = isSecure ? { ca: pem("caFile"), cert: pem("clientCertFile"), key: pem("clientKeyFile") } : undefined;
  return { url, token: token?.trim(), tls };
}

/** The one line of a file, or of standard input for "-", without the white space around it. */
export function readSecret(flag: string, file: string): string {
  const [line, ...more] = asUsage(() => readLines(flag, file === "-" ? 0 : file));
  if (line !== undefined && more.length === 0) return line.trim();
  throw new UsageError(`the file of ${flag} has ${line ? more.length + 1 : "no"} lines of text. It must have one.`);
}

/** Adds the remedy to a failure that has to do with the connection. */
export function explainFailure({ code, message }: LeasewireError): string {
  if (code === "unauthenticated" && message.includes("needs a token")) {
    return "this broker needs a token. Set LEASEWIRE_TOKEN, or pass --token or --token-file.";
  }
  if (!message.includes("No connection established")) return message;
  const url = message.split(" ", 1)[0];
  const cause = /Last error: (?:Error: )?(.*)/.exec(message)?.[1] ?? "";
  if (/ECONNREFUSED|ETIMEDOUT|UNREACH/.test(cause)) {
    return `no broker answers at ${url}. Start one with "leasewire serve", or name another with --url.`;
  }
  if (!url?.startsWith("https:")) {
    return `no broker answers at ${url}. If it uses TLS, write https:// in --url.`;
  }
  const remedy = "Check that it uses TLS, that --ca-file has its authority, and whether it needs --client-cert-file.";
  return `cannot connect to ${url}: ${cause.replace(/\.$/, "")}. ${remedy}`;
}

function asUsage<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof SetupError ? new UsageError(error.message) : error;
  }
}
