// The dashboard uses this too, so it needs nothing of Node, nor randomUUID, which browsers withhold from plain HTTP.

const hexOfByte = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
/** To ask the system for random bytes at each call, as the uuid package does, costs more than the rest of an enqueue. */
const pool = new Uint8Array(4096);
let drawn = pool.length;

let lastMs = 0;
let counter = 0;
let prefix = "";

/** A UUIDv7 whose 12-bit counter keeps the ids of one process in order, so that they land at the end of an index. */
export function uuidV7(): string {
  const now = Date.now();
  if (now > lastMs || ++counter > 0xfff) {
    lastMs = Math.max(now, lastMs + 1);
    counter = 0;
    const time = lastMs.toString(16).padStart(12, "0");
    prefix = `${time.slice(0, 8)}-${time.slice(8)}-`;
  }
  let id = `${prefix}${(0x7000 + counter).toString(16)}-${hexOfByte[0x80 | (randomByte() & 0x3f)]}${hexOfByte[randomByte()]}-`;
  for (let index = 0; index < 6; index++) id += hexOfByte[randomByte()];
  return id;
}

function randomByte(): number {
  if (drawn === pool.length) {
    crypto.getRandomValues(pool);
    drawn = 0;
  }
  return pool[drawn++] as number;
}
