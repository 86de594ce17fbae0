/** Guesses what a mistyped word was meant to be. */

/** The fewest insertions, deletions and replacements that turn `a` into `b`. */
function distance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j]! + 1, above[j + 1]! + 1, above[j]! + (a[i] === b[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[b.length]!;
}

/** ` Did you mean X?` with the nearest of `known`, or nothing if none is near. */
export function didYouMean(word: string, known: readonly string[]): string {
  const typed = word.slice(0, 100).toLowerCase();
  const letters = typed.replace(/^-+/, "").length;
  const [nearest] = known
    .map((name) => ({ name, distance: distance(typed, name.toLowerCase()) }))
    .filter(({ distance }) => distance <= Math.min(2, letters / 2))
    .sort((a, b) => a.distance - b.distance);
  return nearest ? ` Did you mean ${nearest.name}?` : "";
}
