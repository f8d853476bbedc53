// Where the brokers are and how to prove who is calling: from the options, or else from the environment.
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { invalidArgument, messageOf } from "../errors.ts";

/** Each is PEM text, not a file's name. */
export interface TlsOptions {
  /** The authorities to trust, in place of Node's. Default: the file that LEASEWIRE_CA_FILE names. */
  ca?: string | Uint8Array;
  /** A client certificate, with its chain. Default: the file that LEASEWIRE_CLIENT_CERT_FILE names. */
  cert?: string | Uint8Array;
  /** That certificate's private key. Default: the file that LEASEWIRE_CLIENT_KEY_FILE names. */
  key?: string | Uint8Array;
}

export interface ConnectionOptions {
  /**
   * The broker's URL. Several brokers of one database are given as an array, or with commas between them.
   * Default: the LEASEWIRE_URL variable, or else http://127.0.0.1:7470.
   */
  url?: string | string[];
  /** Sent as a bearer token with every call. An empty one sends none. Default: the LEASEWIRE_TOKEN variable. */
  token?: string;
  /** For https URLs. It is an error to give it without one. */
  tls?: TlsOptions;
}

/** Checked settings, as plain data that can cross to another thread. */
export interface Connection {
  /** Each broker's origin. */
  urls: string[];
  token: string;
  tls: { ca?: string; cert?: string; key?: string };
}

const defaultUrl = "http://127.0.0.1:7470";

export function resolveConnection({ url, token, tls }: ConnectionOptions): Connection {
  const urls = resolveUrls(url ?? (process.env.LEASEWIRE_URL || defaultUrl));
  const isSecure = urls.some((origin) => origin.startsWith("https:"));
  // Ignoring it would send the token and the jobs in the clear.
  if (!isSecure && (tls?.ca || tls?.cert || tls?.key)) {
    throw invalidArgument("tls is set, but no url starts with https://");
  }
  return {
    urls,
    token:
      token === undefined ? checkToken("LEASEWIRE_TOKEN", process.env.LEASEWIRE_TOKEN) : checkToken("token", token),
    tls: isSecure ? resolveTls(tls ?? {}) : {},
  };
}

function resolveUrls(url: string | string[]): string[] {
  const urls = [url].flat().flatMap((list) => list.split(","));
  if (urls.length === 0) throw invalidArgument("url is an empty list");
  return urls.map((text) => {
    const full = text.includes("://") ? text.trim() : `http://${text.trim()}`;
    const parsed = URL.canParse(full) ? new URL(full) : undefined;
    if (!parsed || !/^https?:$/.test(parsed.protocol) || parsed.href !== `${parsed.origin}/`) {
      throw invalidArgument(`a broker's url must be like ${defaultUrl}, with no path, user or password`);
    }
    return parsed.origin;
  });
}

/** grpc-js would refuse such a header too, but with its value in the message. */
function checkToken(name: string, token = ""): string {
  if (typeof token === "string" && /^[!-~]*$/.test(token)) return token;
  throw invalidArgument(`${name} cannot be sent in a header: it must be printable ASCII, with no space or line break`);
}

function resolveTls(options: TlsOptions): Connection["tls"] {
  const ca = readPem("tls.ca", options.ca, "LEASEWIRE_CA_FILE");
  const cert = readPem("tls.cert", options.cert, "LEASEWIRE_CLIENT_CERT_FILE");
  const key = readPem("tls.key", options.key, "LEASEWIRE_CLIENT_KEY_FILE");
  if (Boolean(cert) !== Boolean(key)) {
    throw invalidArgument(`a client certificate and its key go together, but only ${(cert ?? key)?.source} is set`);
  }
  // Node passes over an authority that it cannot parse, and then no broker is trusted.
  if (ca) explaining(`${ca.source} is not a certificate in PEM form`, () => new X509Certificate(ca.text));
  if (cert && key) {
    explaining(`${cert.source} and ${key.source} are not a certificate and its key in PEM form`, () =>
      createSecureContext({ cert: cert.text, key: key.text }),
    );
  }
  return { ca: ca?.text, cert: cert?.text, key: key?.text };
}

function readPem(
  option: string,
  given: TlsOptions["ca"],
  variable: string,
): { source: string; text: string } | undefined {
  if (given !== undefined) {
    return { source: option, text: explaining(`${option} must be text or bytes`, () => Buffer.from(given).toString()) };
  }
  const file = process.env[variable];
  if (!file) return undefined;
  // The error of a failed read repeats the name, which here would be a key.
  if (file.includes("-----BEGIN")) throw invalidArgument(`${variable} must name a file, not hold its text`);
  return { source: variable, text: explaining(`${variable} cannot be read`, () => readFileSync(file, "utf8")) };
}

function explaining<Result>(problem: string, attempt: () => Result): Result {
  try {
    return attempt();
  } catch (error) {
    throw invalidArgument(`${problem}: ${messageOf(error)}`, { cause: error });
  }
}
