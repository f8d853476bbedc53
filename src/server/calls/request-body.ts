// Reads a request's messages before Connect does, which bounds only the bytes of each. Here they also count against
// the broker's memory, are decompressed in turn, and have their shape checked. Connect gets them whole and plain.
import type { DescMethod } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import type { Compression, UniversalServerRequest } from "@connectrpc/connect/protocol";
import { compressionBrotli, compressionGzip } from "@connectrpc/connect-node";
import { BrokerError, invalidArgument } from "../../base/errors.ts";
import type { Limits } from "../../base/limits.ts";
import { Semaphore } from "../../base/semaphore.ts";
import { smallRequestBytes } from "./admission.ts";
import type { Call } from "./call.ts";
import { toConnectError } from "./error-interceptor.ts";
import { checkBinaryShape, checkJsonShape, maxWeightOf } from "./request-shape.ts";

/** A message in a stream, or in gRPC, comes after a byte of flags and four of length. */
const prefixBytes = 5;
const compressedFlag = 1;

const compressions = [compressionGzip, compressionBrotli];
/** A few kilobytes can grow to the limit before they are refused, so only a few grow at once. */
const inflating = new Semaphore("requests to decompress", 2, 10_000);

/** For Connect itself, which is left with only the messages in the URLs of GET requests. */
export const urlCompressions: Compression[] = compressions.map((compression) => ({
  ...compression,
  decompress: (bytes) => compression.decompress(bytes, smallRequestBytes),
}));

interface Reading {
  call: Call;
  maxBytes: number;
  compression: Compression | undefined;
  checkShape(message: Buffer): void;
}

/** The result is first read after the gate has let the call in. */
export function guardBody(
  { body, header }: UniversalServerRequest,
  method: DescMethod,
  call: Call,
  maxBytes: number,
  limits: Limits,
): AsyncIterable<Uint8Array> {
  const { headers } = call.request;
  const type = headers["content-type"]?.toLowerCase() ?? "";
  const [isGrpc, isJson] = [type.startsWith("application/grpc"), /[/+]json/.test(type)];
  const isFramed = isGrpc || type.startsWith("application/connect");
  const encodingHeader = isGrpc ? "grpc-encoding" : isFramed ? "connect-content-encoding" : "content-encoding";
  const reading: Reading = {
    call,
    maxBytes,
    compression: compressions.find(({ name }) => name === headers[encodingHeader]),
    checkShape: (message) =>
      isJson
        ? checkJsonShape(message, maxWeightOf(limits))
        : checkBinaryShape(method.input, message, maxWeightOf(limits)),
  };
  const chunks = body as AsyncIterable<Buffer>;
  if (isFramed) return readFrames(chunks, reading, method.methodKind === "bidi_streaming");
  header.delete("content-length");
  // Connect refuses an encoding that it does not know.
  if (reading.compression) header.delete(encodingHeader);
  return readWhole(chunks, reading, Number(headers["content-length"] ?? 0));
}

async function* readWhole(chunks: AsyncIterable<Buffer>, reading: Reading, promised: number): AsyncGenerator<Buffer> {
  try {
    checkLength(promised, reading);
    const parts: Buffer[] = [];
    let size = 0;
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > reading.maxBytes) throw tooLarge(`at least ${size} bytes`, reading.maxBytes);
      reading.call.seat?.hold(size);
      parts.push(chunk);
    }
    const message = reading.compression ? await inflate(join(parts), reading) : join(parts);
    reading.checkShape(message);
    yield message;
  } catch (error) {
    throw error instanceof BrokerError ? toConnectError(error) : error;
  }
}

async function* readFrames(chunks: AsyncIterable<Buffer>, reading: Reading, hasMany: boolean): AsyncGenerator<Buffer> {
  let parts: Buffer[] = [];
  let [size, needed, hasBegun] = [0, prefixBytes, false];
  try {
    for await (const chunk of chunks) {
      parts.push(chunk);
      size += chunk.length;
      reading.call.seat?.hold(size);
      while (size >= needed) {
        const bytes = join(parts);
        needed = prefixBytes + checkLength(bytes.readUInt32BE(1), reading);
        if (size < needed) {
          parts = [bytes];
          break;
        }
        let frame = bytes.subarray(0, needed);
        [parts, size, needed] = [size > needed ? [bytes.subarray(needed)] : [], size - needed, prefixBytes];
        if ((frame[0] as number) & compressedFlag) frame = await inflateFrame(frame, reading);
        if (frame[0] !== 0) throw invalidArgument(`a message has the flags ${frame[0]}, which no request may have`);
        reading.checkShape(frame.subarray(prefixBytes));
        yield frame;
        hasBegun = true;
        if (hasMany) reading.call.seat?.hold(0);
      }
    }
    if (size > 0) throw invalidArgument("the request ends in the middle of a message");
  } catch (error) {
    if (!(error instanceof BrokerError)) throw error;
    // A stream's earlier messages have had their effects, so its error must carry no wait.
    throw toConnectError(hasBegun ? new BrokerError(error.code, error.message) : error);
  }
}

async function inflateFrame(frame: Buffer, reading: Reading): Promise<Buffer> {
  const message = await inflate(frame.subarray(prefixBytes), reading);
  const prefix = Buffer.from([(frame[0] as number) ^ compressedFlag, 0, 0, 0, 0]);
  prefix.writeUInt32BE(message.length, 1);
  return Buffer.concat([prefix, message]);
}

async function inflate(bytes: Buffer, { call, compression, maxBytes }: Reading): Promise<Buffer> {
  if (!compression) throw invalidArgument("a message is compressed, and the request names no compression");
  const message = await inflating
    .run(() => compression.decompress(bytes as Uint8Array<ArrayBuffer>, maxBytes))
    .catch((error: unknown) => {
      if (!(error instanceof ConnectError)) throw error;
      if (error.code !== Code.ResourceExhausted) throw invalidArgument(`the request is not valid ${compression.name}`);
      throw tooLarge(`over ${maxBytes} bytes after decompression`, maxBytes);
    });
  call.seat?.hold(message.length);
  return Buffer.from(message.buffer, message.byteOffset, message.length);
}

function checkLength(length: number, { maxBytes }: Reading): number {
  if (length > maxBytes) throw tooLarge(`${length} bytes`, maxBytes);
  return length;
}

function tooLarge(size: string, maxBytes: number): BrokerError {
  return new BrokerError("resource_exhausted", `the request is ${size}; the limit is ${maxBytes}`);
}

function join(parts: Buffer[]): Buffer {
  return parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
}
