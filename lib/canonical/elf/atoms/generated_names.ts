/**
 * Names the functions and variables that link-time optimization generated. The compiler orders and
 * numbers them (`helper.lto_priv.2`) as it met them. Here they are numbered in the order in which
 * a walk from the exported ones, taken by name, reaches them.
 */
import { sha256 } from "../../../binary/digest.ts";
import { STB } from "../../../binary/elf/mod.ts";
import type { PlacedSection } from "../inputs/placed.ts";
import { isStandard } from "../inputs/section_kinds.ts";
import type { Fragment, Fragments } from "./fragments.ts";

/** A symbol's name without the numbers that a compiler adds to keep it unique. */
export function unnumbered(name: string): string {
  return name.replace(/\.(lto_priv|llvm)\.\d+|\.\d+/g, "");
}

function symbolOf({ placed: { source: { object } }, symbol }: Fragment): string | undefined {
  return symbol === undefined ? undefined : object.symbolName(symbol);
}

/** A name for each fragment that holds anything. */
export function nameGenerated(
  all: readonly PlacedSection[],
  fragments: Fragments,
): Map<Fragment, string> {
  const everything = all.filter((placed) =>
    placed.source.isGenerated && placed.isLoaded && placed.size > 0
  )
    .sort((a, b) => a.address - b.address).flatMap((placed) => fragments.of(placed));
  const names = new Map<Fragment, string>();
  const counts = new Map<string, number>();
  const queue: Fragment[] = [];
  const visit = (fragment: Fragment) => {
    if (names.has(fragment)) return;
    const base = unnumbered(symbolOf(fragment) ?? fragment.placed.header.name);
    const count = counts.get(base) ?? 0;
    counts.set(base, count + 1);
    names.set(fragment, `generated:${base}${count > 0 ? `#${count + 1}` : ""}`);
    queue.push(fragment);
  };
  const walk = (roots: readonly Fragment[]) => {
    roots.forEach(visit);
    for (const fragment of queue) {
      for (const field of fragments.contentOf(fragment).fields) {
        const target = fragments.targetOf(field, fragment);
        if (target?.placed.source.isGenerated) visit(target);
      }
    }
    queue.length = 0;
  };
  const sortedBy = (list: Fragment[], key: (fragment: Fragment) => string) =>
    list.map((fragment) => ({ fragment, key: key(fragment) }))
      .sort((a, b) => a.key < b.key ? -1 : Number(a.key > b.key)).map(({ fragment }) => fragment);

  const exported = everything.filter((fragment) =>
    fragment.symbol !== undefined &&
    fragment.placed.source.object.symbols.binding(fragment.symbol) !== STB.LOCAL &&
    unnumbered(symbolOf(fragment)!) === symbolOf(fragment)
  );
  walk(sortedBy(exported, (fragment) => symbolOf(fragment)!));
  walk(everything.filter((fragment) => !isStandard(fragment.placed)));
  const contentKey = (fragment: Fragment) => {
    const { bytes, fields } = fragments.contentOf(fragment);
    const targets = fields.map((field) =>
      field.target.symbol ?? names.get(fragments.targetOf(field, fragment) ?? fragment)
    );
    return `${unnumbered(symbolOf(fragment) ?? fragment.placed.header.name)} ${
      sha256(`${sha256(bytes)} ${targets}`).slice(0, 32)
    }`;
  };
  const rest = sortedBy(
    everything.filter((fragment) => !names.has(fragment) && !fragments.isPadding(fragment)),
    contentKey,
  );
  // Exception tables are only reached from the unwind tables, and equal ones are interchangeable.
  const tables = rest.filter(({ placed }) => placed.header.name.startsWith(".gcc_except_table"));
  for (const fragment of tables) names.set(fragment, `generated:${contentKey(fragment)}`);
  queue.push(...tables);
  walk(rest);
  return names;
}
