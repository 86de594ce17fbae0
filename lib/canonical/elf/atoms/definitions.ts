/** Which definition the linker chose for each global symbol. It explains; it is not hashed. */
import { STB } from "../../../binary/elf/mod.ts";
import type { AtomEntry, Definition } from "../../core/form.ts";
import { declarationAt, definitionKind } from "../../core/definitions.ts";
import type { Targets } from "../fields/targets.ts";
import type { PlacedSection } from "../inputs/placed.ts";
import type { Names } from "./names.ts";

/** The definitions that lie in atoms or are plain values, by symbol. */
export function chosenDefinitions(
  targets: Targets,
  names: Names,
  atoms: ReadonlyMap<PlacedSection, AtomEntry[]>,
): Map<string, Definition> {
  const chosen = new Map<string, Definition>();
  for (const symbol of targets.globals.defined) {
    const { name, definitions: [first] } = symbol;
    const target = targets.winner(symbol);
    if (target?.kind === "absolute" || target?.kind === "literal") {
      chosen.set(name, {
        token: names.target(target),
        input: first!.source.spelled,
        offset: 0,
        kind: "weak",
      });
    }
    if (target?.kind !== "placed" || target.source.isGenerated) continue;
    const { source, header, offset, placed, index } = target;
    chosen.set(name, {
      token: names.target(target),
      input: source.spelled,
      key: atoms.get(placed)?.[0]?.key,
      offset,
      kind: definitionKind({
        isComdat: source.object.groupOf(header) !== undefined,
        isWeak: target.isDuplicateWeak ||
          (!source.file.isMember && source.object.symbols.binding(index) === STB.WEAK),
        isMember: source.file.isMember,
      }),
      declaration: () => declarationAt(source.file.bytes, header.index, offset),
    });
  }
  return chosen;
}
