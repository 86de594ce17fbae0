/** Command lines as text for a POSIX shell. */

/** `word` as the shell must be given it to pass it on unchanged. */
export function quoteWord(word: string): string {
  return /^[\p{L}\p{N}_@%+=:,./-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** `argv` as one line that a POSIX shell splits into the same words. */
export function shellQuote(argv: readonly string[]): string {
  return argv.map((word, index) => {
    const quoted = quoteWord(word);
    // In first place, a bare NAME=VALUE would be an assignment.
    return index === 0 && /^\w+=/.test(quoted) ? `'${quoted}'` : quoted;
  }).join(" ");
}
