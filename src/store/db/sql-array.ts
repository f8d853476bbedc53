// Array parameters, written as Postgres's array literals. pg can do that, but it escapes each element, which is slow.

/** For numbers, UUIDs, ISO times, nonces and checked queue names: none holds a quote or a backslash. */
export function plainArray(values: (string | number)[]): string {
  return values.length === 0 ? "{}" : `{"${values.join('","')}"}`;
}

/**
 * The same for one field of many items. If they all have the same value, as they mostly do, it is sent only once. The
 * routine must expect that, as the piece new_jobs does.
 */
export function column<Item>(items: Item[], read: (item: Item) => string | number): string {
  const values = items.map(read);
  return plainArray(values.every((value) => value === values[0]) ? values.slice(0, 1) : values);
}
