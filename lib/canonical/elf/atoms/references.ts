/** Answers how the loaded sections of the inputs refer to a section or symbol. */
import { SHN, STB } from "../../../binary/elf/mod.ts";
import { lazy } from "../../../binary/read.ts";
import type { ObjectSection } from "../../core/object_file.ts";
import type { PositionedAtom } from "../../core/positional.ts";
import { append, cached } from "../../maps.ts";
import { unversioned } from "../fields/linker_symbols.ts";
import type { Targets } from "../fields/targets.ts";
import { ElfObjectFile } from "../inputs/object_file.ts";
import type { PlacedSection, Source } from "../inputs/placed.ts";
import { localTargets } from "./anonymous.ts";

/** One relocation of a loaded section. */
interface Use {
  from: PlacedSection;
  offset: number;
}

export class References {
  readonly #referencedInFile = new Map<Source, Set<PlacedSection>>();
  readonly #objects = new Map<Source, ElfObjectFile>();

  /** The names that the output offers to other modules. */
  readonly exported = lazy((): ReadonlySet<string> => {
    const { image } = this.targets;
    const names = new Set<string>();
    for (let i = 1; image.dynsym && i < image.dynsym.count; i++) {
      if (image.dynsym.section(i) !== SHN.UNDEF) names.add(image.symbolName(image.dynsym, i));
    }
    return names;
  });

  /** The sources that have each global name in their symbol table. */
  readonly #sourcesByName = lazy(() => {
    const found = new Map<string, Source[]>();
    for (const source of this.sources) {
      for (const index of source.object.globals) {
        append(found, unversioned(source.object.symbolName(index)), source);
      }
    }
    return found;
  });

  constructor(readonly sources: readonly Source[], readonly targets: Targets) {}

  /** Whether loaded code or data refers to the section, so that it can tell it from an equal one. */
  isReferenced(placed: PlacedSection): boolean {
    const { source } = placed;
    if (globalsOf(placed).some((name) => this.targets.globals.isWanted(name))) return true;
    return cached(this.#referencedInFile, source, referencedInFile).has(placed);
  }

  /** Whether each variable in the section is referred to. */
  isEachReferenced({ source, header }: PlacedSection): boolean {
    const object = this.#objectOf(source);
    const section = object.section(header);
    const fields = object.sections().flatMap((each) => each.fields());
    const names = new Set(fields.map(({ symbol }) => symbol));
    const offsets = fields.flatMap(({ local }) => local?.section === section ? local.offset : []);
    return section.symbols().every(({ name, offset, size }) =>
      size === 0 || names.has(name) || this.targets.globals.isWanted(name) ||
      offsets.some((at) => at >= offset && at < offset + size)
    );
  }

  visibility(placed: PlacedSection): ReturnType<PositionedAtom["visibility"]> {
    const names = globalsOf(placed);
    if (names.some((name) => this.exported().has(name))) return "exported";
    return names.length > 0 ? "global" : "local";
  }

  /** Whether some reference to the section is no direct call. */
  isAddressTaken(placed: PlacedSection): boolean {
    const uses = [
      ...usesIn(
        placed.source,
        (index) => placed.source.object.symbols.section(index) === placed.header.index,
      ),
      ...globalsOf(placed).flatMap((name) => this.#usesOf(name)),
    ];
    return uses.some(({ from, offset }) =>
      from !== placed &&
      (this.sectionOf(from).functionAt(offset)?.references.some((each) =>
        each.offset === offset && each.use !== "call"
      ) ?? true)
    );
  }

  /** Whether the program may call the address of a symbol, or one that it computes from it. */
  mayCallThrough(name: string): boolean {
    const uses = this.#usesOf(name);
    return uses.some(({ from, offset }) => {
      const user = this.sectionOf(from).functionAt(offset);
      if (!user?.isComplete || user.indirectCalls.length > 0) return true;
      return user.references.some(({ symbol, use, passedTo, isReturned }) =>
        symbol === name &&
        (use === "call" || isReturned || (passedTo && !isMemoryFunction(passedTo.call.symbol)))
      );
    });
  }

  sectionOf({ source, header }: PlacedSection): ObjectSection {
    return this.#objectOf(source).section(header);
  }

  #objectOf(source: Source): ElfObjectFile {
    const { arch } = this.targets.image;
    return cached(this.#objects, source, () => new ElfObjectFile(source.object, arch));
  }

  #usesOf(name: string): Use[] {
    return (this.#sourcesByName().get(name) ?? []).flatMap((source) =>
      usesIn(source, (index) => unversioned(source.object.symbolName(index)) === name)
    );
  }
}

function isMemoryFunction(name = ""): boolean {
  return /^_*(aeabi_)?mem(cpy|move|set|cmp|clr)/.test(name);
}

function globalsOf({ source: { object }, header }: PlacedSection): string[] {
  return object.symbolsIn(header).filter((index) => object.symbols.binding(index) !== STB.LOCAL)
    .map((index) => object.symbolName(index));
}

function loadedSections(source: Source): PlacedSection[] {
  return [...source.placed.values()].filter((each) => each.isLoaded && each.source === source);
}

/** The sections of `source` that another of its loaded sections points to. */
function referencedInFile(source: Source): Set<PlacedSection> {
  const referenced = new Set<PlacedSection>();
  for (const from of loadedSections(source)) {
    for (const to of localTargets(from, true)) if (to !== from) referenced.add(to);
  }
  return referenced;
}

function usesIn(source: Source, isWanted: (symbol: number) => boolean): Use[] {
  const uses: Use[] = [];
  for (const from of loadedSections(source)) {
    const table = source.object.relocationsOf(from.header);
    for (let i = 0; table && i < table.count; i++) {
      if (isWanted(table.symbol(i))) uses.push({ from, offset: table.offset(i) });
    }
  }
  return uses;
}
