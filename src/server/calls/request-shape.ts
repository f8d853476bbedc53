// A limit in bytes does not bound memory: 16 MiB hold eight million empty jobs, or as many levels of brackets, and
// parsing either takes gigabytes. So each request is first skimmed, which builds nothing, for its depth and for a
// weight that stands for the memory that it would take.
import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { BrokerError, invalidArgument } from "../../base/errors.ts";
import type { Limits } from "../../base/limits.ts";

/** As in the protobuf libraries of most languages. */
const maxDepth = 100;
/** Any other value weighs 1. */
const objectWeight = 10;
const lightObjectWeight = 2;

export function maxWeightOf({ maxBatchSize }: Pick<Limits, "maxBatchSize">): number {
  return 100 * Math.max(10_000, maxBatchSize);
}

const [quotationMark, backslash, comma, openBrace, closeBrace, openBracket, closeBracket] = Buffer.from('"\\,{}[]');

export function checkJsonShape(bytes: Buffer, maxWeight: number): void {
  let [depth, weight] = [0, 0];
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === quotationMark) {
      for (at++; at < bytes.length && bytes[at] !== quotationMark; at++) if (bytes[at] === backslash) at++;
    } else if (byte === openBrace || byte === openBracket) {
      if (++depth > maxDepth) throw tooDeep();
      weight += byte === openBrace ? objectWeight : lightObjectWeight;
    } else if (byte === closeBrace || byte === closeBracket) {
      depth--;
    } else if (byte === comma) {
      weight++;
    }
    if (weight > maxWeight) throw tooHeavy();
  }
}

export function checkBinaryShape(message: DescMessage, bytes: Buffer, maxWeight: number): void {
  const reader = new BinaryReader(bytes);
  let weight = 0;
  const skim = (fields: Layout, end: number, depth: number): void => {
    if (depth > maxDepth) throw tooDeep();
    while (reader.pos < end) {
      const [number, wireType] = reader.tag();
      const field = fields.get(number);
      const isPacked = field?.isPackable && wireType === WireType.LengthDelimited;
      // The parser goes by a field's declared type, so with any other it would see what this does not.
      if (field ? wireType !== field.wireType && !isPacked : wireType === WireType.StartGroup) {
        throw new Error(`field ${number} has the wrong wire type`);
      }
      const start = reader.pos;
      if (field?.inner) {
        const length = reader.uint32();
        weight += field.weight;
        skim(field.inner(), reader.pos + length, depth + 1);
      } else {
        if (wireType === WireType.LengthDelimited) reader.pos = reader.uint32() + reader.pos;
        else reader.skip(wireType);
        weight += isPacked ? reader.pos - start : field ? 1 : lightObjectWeight;
      }
      if (weight > maxWeight) throw tooHeavy();
    }
    if (reader.pos > end) throw new Error("a field runs past its end");
  };
  try {
    skim(layoutOf(message), bytes.length, 1);
  } catch (error) {
    if (error instanceof BrokerError) throw error;
    throw invalidArgument(`the request is no ${message.typeName}: ${(error as Error).message}`);
  }
}

interface FieldLayout {
  wireType: WireType;
  isPackable?: boolean;
  weight: number;
  inner?(): Layout;
}
/** By the field's number. */
type Layout = Map<number, FieldLayout>;

const layouts = new Map<DescMessage, Layout>();

function layoutOf(message: DescMessage): Layout {
  const layout = layouts.get(message) ?? new Map(message.fields.map((field) => [field.number, layoutOfField(field)]));
  layouts.set(message, layout);
  return layout;
}

function layoutOfField(field: DescField): FieldLayout {
  const value = layoutOfValue(field);
  if (field.fieldKind !== "map") {
    return { ...value, isPackable: field.fieldKind === "list" && value.wireType !== WireType.LengthDelimited };
  }
  const entry: Layout = new Map([
    [1, { wireType: wireTypeOf(field.mapKey), weight: 1 }],
    [2, value],
  ]);
  return { wireType: WireType.LengthDelimited, weight: 1, inner: () => entry };
}

function layoutOfValue({ message, scalar }: DescField): FieldLayout {
  if (!message) return { wireType: wireTypeOf(scalar), weight: 1 };
  const weight = message.typeName.startsWith("google.protobuf.") ? lightObjectWeight : objectWeight;
  return { wireType: WireType.LengthDelimited, weight, inner: () => layoutOf(message) };
}

/** An enum has no scalar type. */
function wireTypeOf(scalar: ScalarType | undefined): WireType {
  const { STRING, BYTES, DOUBLE, FIXED64, SFIXED64, FLOAT, FIXED32, SFIXED32 } = ScalarType;
  if (scalar === STRING || scalar === BYTES) return WireType.LengthDelimited;
  if (scalar === DOUBLE || scalar === FIXED64 || scalar === SFIXED64) return WireType.Bit64;
  return scalar === FLOAT || scalar === FIXED32 || scalar === SFIXED32 ? WireType.Bit32 : WireType.Varint;
}

function tooDeep(): BrokerError {
  return invalidArgument(`the request is nested over ${maxDepth} deep; send such a payload as text, in payload_json`);
}

function tooHeavy(): BrokerError {
  const remedy = "send smaller batches, and large payloads as text, in payload_json";
  return new BrokerError("resource_exhausted", `the request has too many separate values; ${remedy}`);
}
