/** What the indices in this folder do with a `Map`. */

/** Adds `value` to the list under `key`. */
export function append<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** The value under `key`, which `compute` makes on first use. */
export function cached<K, V>(
  cache: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  compute: (key: K) => V,
): V {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, value = compute(key));
  return value;
}

/** Like {@link cached}, for a cache that keeps only the `limit` values that were used last. */
export function recentlyUsed<K, V>(cache: Map<K, V>, key: K, limit: number, compute: () => V): V {
  const value = cache.get(key) ?? compute();
  cache.delete(key);
  cache.set(key, value);
  if (cache.size > limit) cache.delete(cache.keys().next().value!);
  return value;
}
