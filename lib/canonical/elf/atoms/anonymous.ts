/**
 * Finds the sections that have no identity of their own: constants and helpers that only COMDAT
 * copies or duplicate weak definitions use. Every file that has such a copy has its own set, and
 * the order decides whose set is used, so they are named by their content instead of their file.
 */
import { STB } from "../../../binary/elf/mod.ts";
import type { Targets } from "../fields/targets.ts";
import type { InputSection, PlacedSection } from "../inputs/placed.ts";
import { constructorList, isConstant, isStandard } from "../inputs/section_kinds.ts";

/** The sections of its own file that `placed` points to, by local symbols unless `byAny` is set. */
export function localTargets({ source, header }: PlacedSection, byAny = false): PlacedSection[] {
  const targets: PlacedSection[] = [];
  const { object } = source;
  const table = object.relocationsOf(header);
  for (let i = 0; table && i < table.count; i++) {
    const symbol = table.symbol(i);
    if (!byAny && object.symbols.binding(symbol) !== STB.LOCAL) continue;
    const target = source.placed.get(object.symbols.section(symbol));
    if (target) targets.push(target);
  }
  return targets;
}

/** Those of `all` that no section with an identity reaches. */
export function findAnonymous(all: readonly PlacedSection[], targets: Targets): Set<PlacedSection> {
  const mayBeAnonymous = (section: InputSection) => {
    if (!isStandard(section) || constructorList(section)) return false;
    const { object } = section.source;
    const symbols = object.symbolsIn(section.header);
    const isDuplicateWeak = (index: number) => {
      const symbol = targets.globals.of(section.source)[index];
      const name = object.symbolName(index);
      const [target] = symbol?.name === name ? targets.resolve(symbol) : targets.named(name);
      return target?.kind === "placed" && target.isDuplicateWeak;
    };
    if (!isConstant(section)) return symbols.length > 0 && symbols.every(isDuplicateWeak);
    return symbols.every((index) =>
      object.symbols.binding(index) === STB.LOCAL || isDuplicateWeak(index)
    );
  };
  const own = all.filter((placed) =>
    placed.isLoaded && !placed.source.isGenerated && placed.group === undefined
  );
  const anonymous = new Set(
    own.filter((placed) => placed.size > 0 && placed.copies.every(mayBeAnonymous)),
  );
  const sources = new Set(
    [...anonymous].flatMap((placed) => placed.copies.map(({ source }) => source)),
  );
  const reached = own.filter((placed) => !anonymous.has(placed) && sources.has(placed.source));
  for (const placed of reached) {
    for (const target of localTargets(placed)) if (anonymous.delete(target)) reached.push(target);
  }
  return anonymous;
}
