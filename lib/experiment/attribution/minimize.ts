/**
 * Finds a smallest part of a list that still has some property, by halving (Junker's QuickXplain).
 * Finding one needed item among n costs about log n tests. Where two are needed together, it finds
 * one while the half with the other stays in, and then the other.
 */

/** A subset of `items` that `holds`, from which nothing can be left out. All of `items` must hold. */
export async function minimize<T>(
  items: readonly T[],
  holds: (subset: T[]) => Promise<boolean>,
): Promise<T[]> {
  const inOrder = (subset: readonly T[]) => {
    const chosen = new Set(subset);
    return items.filter((item) => chosen.has(item));
  };

  /** What must be added to `kept`, out of `candidates`. Together they hold; `kept` alone does not. */
  async function needed(kept: T[], candidates: T[]): Promise<T[]> {
    if (candidates.length <= 1) return candidates;
    const left = candidates.slice(0, candidates.length >> 1);
    const right = candidates.slice(left.length);
    if (await holds(inOrder([...kept, ...left]))) return await needed(kept, left);
    const fromRight = await needed([...kept, ...left], right);
    if (await holds(inOrder([...kept, ...fromRight]))) return fromRight;
    return [...await needed([...kept, ...fromRight], left), ...fromRight];
  }

  return inOrder(await needed([], [...items]));
}
