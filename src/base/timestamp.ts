import { create } from "@bufbuild/protobuf";
import { type Timestamp, TimestampSchema } from "@bufbuild/protobuf/wkt";

/** From milliseconds since 1970. It keeps Postgres's microseconds. */
export function toTimestamp(epochMs: number | null | undefined): Timestamp | undefined {
  if (epochMs === null || epochMs === undefined || !Number.isFinite(epochMs)) return undefined;
  const micros = Math.round(epochMs * 1000);
  const seconds = Math.floor(micros / 1e6);
  return create(TimestampSchema, { seconds: BigInt(seconds), nanos: (micros - seconds * 1e6) * 1000 });
}
