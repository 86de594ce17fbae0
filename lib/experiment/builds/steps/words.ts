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

/** A shorter word, such as the minute of a time, may be in two differences by chance. */
const SHORTEST_TELLING = 3;

/** Whether two differences share a telling word, or half the words of the smaller one. */
export function overlap(a: ReadonlySet<string>, b: ReadonlySet<string>): boolean {
  const shared = [...a.intersection(b)];
  return shared.some(({ length }) => length >= SHORTEST_TELLING) ||
    (shared.length > 0 && 2 * shared.length >= Math.min(a.size, b.size));
}
