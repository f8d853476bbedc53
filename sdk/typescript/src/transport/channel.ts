import { type DescMessage, type DescMethod, fromBinary, type MessageShape, toBinary } from "@bufbuild/protobuf";
import { Client, credentials, type ServiceError } from "@grpc/grpc-js";
import { type ErrorCode, errorCodes, invalidArgument, LeasewireError } from "../errors.ts";
import { version } from "../version.ts";

export interface ConnectionOptions {
  /**
   * The broker's URL. Several brokers of one database are given as an array, or with commas between them.
   * Default: the LEASEWIRE_URL variable, or else http://127.0.0.1:7470.
   */
  url?: string | string[];
}

const defaultUrl = "http://127.0.0.1:7470";

/** Returns each broker's origin. */
export function resolveUrls({ url }: ConnectionOptions): string[] {
  const urls = [url ?? (process.env.LEASEWIRE_URL || defaultUrl)].flat().flatMap((list) => list.split(","));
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

export function openChannel(url: string): Client {
  const { protocol, hostname, port } = new URL(url);
  const isSecure = protocol === "https:";
  return new Client(
    `${hostname}:${port || (isSecure ? 443 : 80)}`,
    isSecure ? credentials.createSsl() : credentials.createInsecure(),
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
    },
  );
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
  });
}

/** The wait before another try. The jitter keeps a fleet from coming back all at once. */
export function backoffMs(failures: number): number {
  return Math.min(2000, 25 * 2 ** failures) * (0.5 + Math.random() / 2);
}
