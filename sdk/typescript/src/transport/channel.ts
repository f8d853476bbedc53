import { isIP } from "node:net";
import { checkServerIdentity } from "node:tls";
import { type DescMessage, type DescMethod, fromBinary, type MessageShape, toBinary } from "@bufbuild/protobuf";
import { Client, credentials, Metadata, type ServiceError } from "@grpc/grpc-js";
import { maxTimerMs } from "../checks.ts";
import { type ErrorCode, errorCodes, LeasewireError } from "../errors.ts";
import { version } from "../version.ts";
import type { Connection } from "./connection.ts";

export function openChannel(url: string, { ca, cert, key }: Connection["tls"]): Client {
  const { protocol, hostname, port } = new URL(url);
  const isSecure = protocol === "https:";
  const host = hostname.replace(/^\[|\]$/g, "");
  const [rootCerts, privateKey, certChain] = [ca, key, cert].map((pem) => (pem ? Buffer.from(pem) : null));
  return new Client(
    `${hostname}:${port || (isSecure ? 443 : 80)}`,
    isSecure
      ? credentials.createSsl(rootCerts, privateKey, certChain, {
          checkServerIdentity: (_, peer) => checkServerIdentity(host, peer),
        })
      : credentials.createInsecure(),
    {
      "grpc.primary_user_agent": `leasewire-typescript/${version}`,
      // The broker bounds its messages, and an operator may have raised that bound.
      "grpc.max_receive_message_length": -1,
      "grpc.keepalive_time_ms": 20_000,
      "grpc.keepalive_timeout_ms": 10_000,
      "grpc.initial_reconnect_backoff_ms": 100,
      "grpc.max_reconnect_backoff_ms": 1000,
      // A new channel must mean a new connection: the old one may have stalled.
      "grpc.use_local_subchannel_pool": 1,
      "grpc.enable_retries": 0,
      "grpc.enable_channelz": 0,
      "grpc.service_config_disable_resolution": 1,
      // grpc-js would send an address as the server's name, which TLS forbids and Node warns of.
      // The certificate is still checked against the address, above.
      ...(isSecure && isIP(host) ? { "grpc.ssl_target_name_override": "leasewire.invalid" } : {}),
    },
  );
}

export function headersOf({ token }: Connection): Metadata {
  const headers = new Metadata();
  if (token) headers.set("authorization", `Bearer ${token}`);
  return headers;
}

/** The first three arguments of a grpc-js call. */
export function codecOf<Input extends DescMessage, Output extends DescMessage>(
  method: Pick<DescMethod, "parent" | "name"> & { input: Input; output: Output },
): [path: string, encode: (request: MessageShape<Input>) => Buffer, decode: (bytes: Buffer) => MessageShape<Output>] {
  return [
    `/${method.parent.typeName}/${method.name}`,
    (request) => {
      const bytes = toBinary(method.input, request);
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    },
    (bytes) => fromBinary(method.output, bytes),
  ];
}

export function fromGrpcError(error: ServiceError, url: string): LeasewireError {
  // grpc-js reports a connection that breaks during a call under several codes.
  const isBroken = /^(Received RST_STREAM|Call cancelled|Connection dropped|Write error|Stream refused)/.test(
    error.details,
  );
  const code = isBroken ? "unavailable" : ((errorCodes[error.code] ?? "unknown") as ErrorCode);
  const details = error.details.replace(/\.? Resolution note: *$/, "");
  return new LeasewireError(code, code === "unavailable" ? `${url} is unavailable: ${details}` : details, {
    cause: error,
    retryAfterMs: code === "unavailable" || code === "resource_exhausted" ? readRetryAfter(error) : undefined,
  });
}

function readRetryAfter({ metadata }: ServiceError): number | undefined {
  const text = String(metadata.get("retry-after-ms")[0]);
  return /^\d+$/.test(text) ? Math.min(Number(text), maxTimerMs) : undefined;
}

/** The wait before another try. The jitter keeps a fleet from coming back all at once. */
export function backoffMs(failures: number): number {
  return Math.min(2000, 25 * 2 ** failures) * (0.5 + Math.random() / 2);
}
