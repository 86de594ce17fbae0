/** Colour and line breaks for a terminal. */

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

export type Style = keyof typeof CODES;

/** Gives `text` the styles, or leaves it plain. */
export type Paint = (text: string, ...styles: Style[]) => string;

/** A {@link Paint} that does nothing unless `colour` is set. */
export function painter(colour: boolean | undefined): Paint {
  return (text, ...styles) =>
    colour && text && styles.length > 0
      ? `\x1b[${styles.map((style) => CODES[style]).join(";")}m${text}\x1b[0m`
      : text;
}

/** `text` in at most `most` characters, with its middle left out if need be. */
export function clipped(text: string, most: number): string {
  if (text.length <= most) return text;
  const tail = Math.floor(most / 3);
  return `${text.slice(0, most - tail - 3)}...${text.slice(text.length - tail)}`.toWellFormed();
}

/**
 * Breaks `text` at spaces into lines of at most `width`. A longer word stays whole, and an option
 * stays with its value.
 */
export function wrapped(text: string, width: number): string[] {
  const lines: string[] = [];
  let rest = text;
  while (rest.length > width) {
    const last = rest.lastIndexOf(" ", width);
    const option = rest.slice(0, last).search(/ --[\w-]+$/);
    const before = option > 0 ? option : last;
    const space = before > 0 ? before : rest.indexOf(" ", 1);
    if (space < 0) break;
    lines.push(rest.slice(0, space).trimEnd());
    rest = rest.slice(space).trimStart();
  }
  return [...lines, rest];
}
