/** Finds the runs of input sections in an ELF output that the program reaches by position. */
import { SHT } from "../../../binary/elf/mod.ts";
import {
  type PositionalRun,
  type PositionedAtom,
  runsInSpans,
  runsWithoutBounds,
} from "../../core/positional.ts";
import type { Targets } from "../fields/targets.ts";
import type { OutputSection, PlacedSection } from "../inputs/placed.ts";
import type { Placement } from "../inputs/placement.ts";
import { constructorList, isConstant, isCustom, isStandard } from "../inputs/section_kinds.ts";
import type { ScriptPicks } from "../inputs/script_picks.ts";
import { Bounds } from "./bounds.ts";
import type { References } from "./references.ts";

export interface GatheredTable extends PositionalRun<PlacedSection> {
  name: string;
}

interface ElfPositionedAtom extends PositionedAtom {
  placed: PlacedSection;
}

/**
 * Sections of glibc whose order is known not to matter. It only checks that a pointer lies inside
 * the first, and uses the others to free memory for leak checkers.
 */
const UNORDERED = /^__libc_(IO_vtables|freeres_ptrs|subfreeres|freeres_fn)$/;

export class GatheredTables {
  readonly #bounds: Bounds;
  /** Empty custom sections that something refers to. */
  readonly #markers: Map<OutputSection | undefined, PlacedSection[]>;

  constructor(
    placement: Placement,
    readonly targets: Targets,
    readonly references: References,
    readonly picks: ScriptPicks,
  ) {
    this.#bounds = new Bounds(targets, references);
    const markers = placement.placed.filter((placed) =>
      placed.size === 0 && placed.isLoaded && !constructorList(placed) && isCustom(placed) &&
      references.isReferenced(placed)
    );
    this.#markers = Map.groupBy(markers, (marker) => marker.output);
  }

  /** The tables among `placed`, which are in `section`. */
  in(section: OutputSection, placed: PlacedSection[]): GatheredTable[] {
    const { name } = section;
    const { globals, image } = this.targets;
    if (placed.length === 0 || UNORDERED.test(name)) return [];
    if (globals.isWanted(`__start_${name}`) || globals.isWanted(`__stop_${name}`)) {
      return [{ name, atoms: placed }];
    }
    const markers = this.#markers.get(section);
    if (markers) {
      const hasCode = markers.some(({ isCode }) => isCode);
      const entries = placed.filter((each) => isCustom(each) && (hasCode || !each.isCode));
      const atoms = [...markers, ...entries].sort((a, b) =>
        a.address - b.address || a.size - b.size
      );
      return [{ name, atoms }];
    }
    if (image.isRelocatable) return this.#forLaterLink(name, placed);
    return this.#byPosition(section, placed).map(({ atoms, ...run }) => {
      const [first] = atoms.map((atom) => atom.name).sort();
      return {
        ...run,
        name: atoms.length === placed.length ? name : `${first} in ${name}`,
        atoms: atoms.map((atom) => atom.placed),
      };
    });
  }

  #byPosition(section: OutputSection, placed: PlacedSection[]): PositionalRun<ElfPositionedAtom>[] {
    const atoms = placed.map((each) => this.#atomOf(each));
    const bounded = [...runsInSpans(this.#bounds.spans(section, atoms))];
    const taken = new Set(bounded.flatMap((run) => run.atoms));
    return [...bounded, ...runsWithoutBounds(atoms.filter((atom) => !taken.has(atom)))];
  }

  /** The bounds and users of a custom section in a `-r` output only come with the next link. */
  #forLaterLink(name: string, atoms: PlacedSection[]): GatheredTable[] {
    const isPlain = atoms.every(({ isCode }) => isCode) ||
      atoms.every((each) =>
        !isCustom(each) || (isStandard(each) && this.references.isReferenced(each))
      );
    return isPlain ? [] : [{ name, atoms, doubt: "a later link may walk this section as a table" }];
  }

  #atomOf(placed: PlacedSection): ElfPositionedAtom {
    const { references } = this;
    const [hasStandardPrefix, hasCustomName] = [isStandard(placed), isCustom(placed)];
    const pick = hasStandardPrefix && !hasCustomName ? this.picks.of(placed) : undefined;
    return {
      placed,
      name: placed.header.name,
      input: placed.source.spelled,
      isMerged: placed.source.isGenerated,
      address: placed.address,
      isCode: placed.isCode,
      isWritable: !isConstant(placed),
      isZeroFilled: placed.output?.header.type === SHT.NOBITS,
      hasStandardPrefix,
      isPickedByFile: pick === "file",
      isCustom: pick === "name" || hasCustomName || isUnnamedEntry(placed, references),
      isReferenced: () =>
        placed.source.isGenerated && !placed.isCode
          ? references.isEachReferenced(placed)
          : references.isReferenced(placed),
      visibility: () => references.visibility(placed),
      isAddressTaken: () => references.isAddressTaken(placed),
    };
  }
}

/** A section like `.rodata.x` without symbols is a jump table of the compiler's only if it is used. */
function isUnnamedEntry(placed: PlacedSection, references: References): boolean {
  const { header, source, group } = placed;
  return /^\.(text|rodata|data)\.(?!rel\.|rel$|\.L)/.test(header.name) && group === undefined &&
    source.object.symbolsIn(header).length === 0 && !references.isReferenced(placed);
}
