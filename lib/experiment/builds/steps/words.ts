/** The words in which two texts differ. They show whether one difference has gone into another. */

function wordsOf(text: string): string[] {
  return text.match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** The words that only one text has or, if there are none, those that have changed places. */
export function changedWords(before: string, after: string): Set<string> {
  const [a, b] = [wordsOf(before), wordsOf(after)];
  const own = new Set(a).symmetricDifference(new Set(b));
  return own.size > 0 ? own : new Set(a.filter((word, at) => word !== b[at]));
}

export function overlap(a: ReadonlySet<string>, b: ReadonlySet<string>): boolean {
  return !a.isDisjointFrom(b);
}
