/** Finds the runs of input sections in an ELF output that the program reaches by position. */
import { SHT } from "../../../binary/elf/mod.ts";
import {
  type PositionalRun,
  type PositionedAtom,
  runsInSpans,
  runsWithoutBounds,
} from "../../core/positional.ts";
import type { Targets } from "../fields/targets.ts";
import type { OutputSection, PlacedSection, Placement } from "../inputs/placed.ts";
import { constructorList, isConstant, isCustom, isStandard } from "../inputs/section_kinds.ts";
import type { ScriptPicks } from "../inputs/script_picks.ts";
import { Bounds } from "./bounds.ts";
import type { References } from "./references.ts";

export interface GatheredTable extends PositionalRun<PlacedSection> {
  name: string;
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
    const atoms = placed.map((each) => new ElfPositionedAtom(each, this.references, this.picks));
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
}

class ElfPositionedAtom implements PositionedAtom {
  readonly hasStandardPrefix: boolean;
  readonly isPickedByFile: boolean;
  readonly isCustom: boolean;

  constructor(readonly placed: PlacedSection, readonly references: References, picks: ScriptPicks) {
    this.hasStandardPrefix = isStandard(placed);
    const hasCustomName = isCustom(placed);
    const pick = this.hasStandardPrefix && !hasCustomName ? picks.of(placed) : undefined;
    this.isPickedByFile = pick === "file";
    this.isCustom = pick === "name" || hasCustomName || isUnnamedEntry(placed, references);
  }

  get name(): string {
    return this.placed.header.name;
  }

  get input(): string {
    return this.placed.source.spelled;
  }

  get isMerged(): boolean {
    return this.placed.source.isGenerated;
  }

  get address(): number {
    return this.placed.address;
  }

  get isCode(): boolean {
    return this.placed.isCode;
  }

  get isWritable(): boolean {
    return !isConstant(this.placed);
  }

  get isZeroFilled(): boolean {
    return this.placed.output?.header.type === SHT.NOBITS;
  }

  isReferenced(): boolean {
    const { placed, references } = this;
    return this.isMerged && !this.isCode
      ? references.isEachReferenced(placed)
      : references.isReferenced(placed);
  }

  visibility(): ReturnType<PositionedAtom["visibility"]> {
    return this.references.visibility(this.placed);
  }

  isAddressTaken(): boolean {
    return this.references.isAddressTaken(this.placed);
  }
}

/** A section like `.rodata.x` without symbols is a jump table of the compiler's only if it is used. */
function isUnnamedEntry(placed: PlacedSection, references: References): boolean {
  const { header, source, group } = placed;
  return /^\.(text|rodata|data)\.(?!rel\.|rel$|\.L)/.test(header.name) && group === undefined &&
    source.object.symbolsIn(header).length === 0 && !references.isReferenced(placed);
}
