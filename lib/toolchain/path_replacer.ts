/** Rewrites the absolute paths inside arguments, variables and build files. */

/** What may stand before a path: nothing, a separator, or a short option such as `-L`. */
const BEFORE = String.raw`(?<=^|[=,:;@\s"'(]|(?:^|[,\s"'=])-[A-Za-z]+)`;

/** In `-ffile-prefix-map=OLD=NEW`, NEW is text for the output and not a real path, so it is kept. */
const NOT_IN_PREFIX_MAP = String.raw`(?<!(?:-prefix-map|--remap-path-prefix)[= ][^=\s]{1,4096}=)`;

/** What may follow a path: nothing, a slash or a separator. */
const AFTER = String.raw`(?=$|[/=,:;\s"')])`;

/** A function that replaces each key of `moves`, where it is a whole path or starts one. */
export function pathReplacer(moves: ReadonlyMap<string, string>): (text: string) => string {
  const paths = [...moves.keys()].sort((a, b) => b.length - a.length);
  if (paths.length === 0) return (text) => text;
  const choice = paths.map((path) => path.replace(/[.*+?^${}()|[\]\\]/g, "\\$&")).join("|");
  const pattern = new RegExp(
    `(?=${choice})${BEFORE}${NOT_IN_PREFIX_MAP}(?:${choice})${AFTER}`,
    "g",
  );
  return (text) => text.includes("/") ? text.replace(pattern, (path) => moves.get(path)!) : text;
}
