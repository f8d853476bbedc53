// Array parameters as Postgres's own literals. pg would escape each element, which shows in a profile.

/** For numbers, UUIDs, ISO times, nonces and checked queue names: none holds a quote or a backslash. */
export function plainArray(values: (string | number)[]): string {
  return values.length === 0 ? "{}" : `{"${values.join('","')}"}`;
}

/**
 * The same, but a column that has one value throughout, as most do, is sent once. Unnested beside longer
 * arrays it is padded with nulls, so read it as coalesce(element, array[1]).
 */
export function column<Item>(items: Item[], read: (item: Item) => string | number): string {
  const values = items.map(read);
  return plainArray(values.every((value) => value === values[0]) ? values.slice(0, 1) : values);
}
