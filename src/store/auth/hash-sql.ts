/** Hashes are hex in the broker, where they are the keys of maps, and bytes in the database. */
export function bytesOf(hex: string): string {
  return `decode(${hex}, 'hex')`;
}
