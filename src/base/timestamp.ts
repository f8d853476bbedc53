import { create } from "@bufbuild/protobuf";
import { type Timestamp, TimestampSchema } from "@bufbuild/protobuf/wkt";

/** A Timestamp has the years 1 to 9999, and writing any other as JSON fails the whole response. */
const [firstMs, endMs] = [-62_135_596_800_000, 253_402_300_800_000];

/** From milliseconds since 1970. It keeps Postgres's microseconds. A time that is out of range is not set. */
export function toTimestamp(epochMs: number | null | undefined): Timestamp | undefined {
  if (typeof epochMs !== "number" || !(epochMs >= firstMs && epochMs < endMs)) return undefined;
  const whole = Math.floor(epochMs / 1000);
  const micros = Math.round((epochMs - whole * 1000) * 1000);
  const seconds = BigInt(whole + Math.floor(micros / 1e6));
  return create(TimestampSchema, { seconds, nanos: (micros % 1e6) * 1000 });
}
