/** Which definition the linker chose for each global symbol. It explains; it is not hashed. */
import { formatSourceLine } from "../../../binary/dwarf/mod.ts";
import { STB } from "../../../binary/elf/mod.ts";
import type { AtomEntry, Definition } from "../../core/form.ts";
import type { PlacedTarget } from "../fields/target.ts";
import type { Targets } from "../fields/targets.ts";
import type { Placed } from "../inputs/placed.ts";
import { sourceIndexOf } from "./atoms.ts";
import type { Names } from "./names.ts";

function kindOf({ source: { object, file }, header, index }: PlacedTarget): Definition["kind"] {
  if (object.groupOf(header) !== undefined) return "comdat";
  if (file.isMember) return "member";
  return object.symbols.binding(index) === STB.WEAK ? "weak" : "strong";
}

/** The definitions that lie in atoms or are plain values, by symbol. */
export function chosenDefinitions(
  targets: Targets,
  names: Names,
  atoms: ReadonlyMap<Placed, AtomEntry[]>,
): Map<string, Definition> {
  const chosen = new Map<string, Definition>();
  for (const [name, [first]] of targets.definitions) {
    const target = targets.winner(name);
    if (target?.kind === "absolute" || target?.kind === "literal") {
      chosen.set(name, {
        token: names.target(target),
        input: first!.source.spelled,
        offset: 0,
        kind: "weak",
      });
    }
    if (target?.kind !== "placed" || target.source.isGenerated) continue;
    const { source, header, offset, placed } = target;
    chosen.set(name, {
      token: names.target(target),
      input: source.spelled,
      key: atoms.get(placed)?.[0]?.key,
      offset,
      kind: target.isContested ? "weak" : kindOf(target),
      declaration: () =>
        formatSourceLine(sourceIndexOf(source.object).declarationAt(header.index, offset)),
    });
  }
  return chosen;
}
