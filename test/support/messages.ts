// Short ways to write protocol messages, and to read their times.
import { msToDuration } from "../../src/base/duration.ts";

export const ms = msToDuration;
export const json = (text) => ({ case: "payloadJson", value: text });
export const bytes = (value) => ({ case: "payloadBytes", value });
export const delay = (milliseconds) => ({ case: "delay", value: ms(milliseconds) });

export function ack({ leaseToken }, result) {
  const kind = typeof result === "string" ? "resultJson" : "resultBytes";
  return {
    leaseToken,
    kind: { case: "ack", value: result === undefined ? {} : { result: { case: kind, value: result } } },
  };
}

export const nack = ({ leaseToken }, value = { error: "failed" }) => ({ leaseToken, kind: { case: "nack", value } });
export const release = ({ leaseToken }, value = {}) => ({ leaseToken, kind: { case: "release", value } });

export const timeOf = (timestamp) => Number(timestamp.seconds) * 1000 + timestamp.nanos / 1e6;
export const msBetween = (from, to) => timeOf(to) - timeOf(from);
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
