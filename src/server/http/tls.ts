import { X509Certificate } from "node:crypto";
import { createSecureContext, type SecureContextOptions } from "node:tls";
import { messageOf, SetupError } from "../../base/errors.ts";
import type { Logger } from "../../base/logger.ts";
import { type Loop, startLoop } from "../../base/loop.ts";
import { readPemFile } from "../../base/text-file.ts";

export interface TlsFiles {
  tlsCertFile: string | undefined;
  tlsKeyFile: string | undefined;
  tlsClientCaFile: string | undefined;
}

const reloadIntervalMs = 2000;

/** Returns undefined if TLS is off. */
export function readTlsFiles({ tlsCertFile, tlsKeyFile, tlsClientCaFile }: TlsFiles): SecureContextOptions | undefined {
  if (!tlsCertFile && !tlsKeyFile && !tlsClientCaFile) return undefined;
  if (!tlsCertFile || !tlsKeyFile) throw new SetupError("TLS needs both --tls-cert-file and --tls-key-file. Set both.");
  const options = {
    cert: readPemFile("--tls-cert-file", tlsCertFile),
    key: readPemFile("--tls-key-file", tlsKeyFile),
    ca: tlsClientCaFile && readPemFile("--tls-client-ca-file", tlsClientCaFile),
    minVersion: "TLSv1.2",
  } as const;
  if (options.key.includes("ENCRYPTED")) {
    throw new SetupError("the key in --tls-key-file has a passphrase. Remove it with: openssl pkey -in FILE");
  }
  try {
    // Node passes over an authority that it cannot parse, and then no client is trusted.
    if (options.ca) new X509Certificate(options.ca);
  } catch (error) {
    throw new SetupError(`--tls-client-ca-file holds no certificate: ${messageOf(error)}. Give it the authority's.`);
  }
  try {
    createSecureContext(options);
  } catch (error) {
    throw new SetupError(
      `--tls-cert-file and --tls-key-file are not a certificate and its key: ${messageOf(error)}. Check both files.`,
    );
  }
  return options;
}

/** Follows the files, so that a renewed certificate needs no restart. A pair that is half replaced is waited out. */
export function followTlsFiles(
  files: TlsFiles,
  first: SecureContextOptions,
  use: (options: SecureContextOptions) => void,
  log: Logger,
): Loop {
  let seen = JSON.stringify(first);
  const isNews = (state: string): boolean => {
    const before = seen;
    seen = state;
    return state !== before;
  };
  return startLoop("reading the TLS files", reloadIntervalMs, log, () => {
    try {
      const options = readTlsFiles(files) as SecureContextOptions;
      if (!isNews(JSON.stringify(options))) return;
      use(options);
      log.info("the TLS files changed; new connections use them");
    } catch (error) {
      if (isNews(messageOf(error)))
        log.warn({ cause: messageOf(error) }, "the TLS files are unusable; the last good ones stay");
    }
  });
}
