/** Which definition the linker chose for each global symbol. It explains; it is not hashed. */
import { STB } from "../../../binary/elf/mod.ts";
import type { AtomEntry, Definition } from "../../core/form.ts";
import { declarationAt, definitionKind } from "../../core/definitions.ts";
import { TextMap } from "../../hash_index.ts";
import type { PlacedTarget } from "../fields/target.ts";
import type { Targets } from "../fields/targets.ts";
import type { PlacedSection } from "../inputs/placed.ts";
import type { Names } from "./names.ts";

/** A large link has one for each of many symbols, and few are looked at. */
class PlacedDefinition implements Definition {
  constructor(
    readonly target: PlacedTarget,
    readonly key: string | undefined,
    readonly names: Names,
  ) {}

  get token(): string {
    return this.names.target(this.target);
  }

  get input(): string {
    return this.target.source.spelled;
  }

  get offset(): number {
    return this.target.offset;
  }

  get kind(): Definition["kind"] {
    const { source: { object, file: { isMember } }, header, index, isDuplicateWeak } = this.target;
    return definitionKind({
      isComdat: object.groupOf(header) !== undefined,
      isWeak: isDuplicateWeak || (!isMember && object.symbols.binding(index) === STB.WEAK),
      isMember,
    });
  }

  declaration(): string | undefined {
    const { source, header, offset } = this.target;
    return declarationAt(source.file.bytes, header.index, offset);
  }
}

/** The definitions that lie in atoms or are plain values, by symbol. */
export function chosenDefinitions(
  targets: Targets,
  names: Names,
  atoms: ReadonlyMap<PlacedSection, AtomEntry[]>,
): ReadonlyMap<string, Definition> {
  const chosen = new TextMap<Definition>();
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
    chosen.set(name, new PlacedDefinition(target, atoms.get(target.placed)?.[0]?.key, names));
  }
  return chosen;
}
