/** Presents an ELF link to the analysis of constructors, and lists its ifunc resolvers. */
import { SHN, STT } from "../../../binary/elf/mod.ts";
import type { InputPlace, LinkedProgram, Resolution } from "../../core/constructors/program.ts";
import { isRuntime } from "../../core/constructors/runtime.ts";
import type { SequenceMember } from "../../core/form.ts";
import { cached } from "../../maps.ts";
import type { OutputRelocations } from "../fields/output_relocations.ts";
import type { Targets } from "../fields/targets.ts";
import type { ElfImage } from "../image.ts";
import { ElfObjectFile } from "../inputs/object_file.ts";
import type { InputSection, Source } from "../inputs/placed.ts";
import type { Names } from "./names.ts";

export class ElfProgram implements LinkedProgram {
  readonly wordSize: number;
  readonly #objects = new Map<Source, ElfObjectFile>();

  constructor(
    readonly image: ElfImage,
    readonly sources: readonly Source[],
    readonly targets: Targets,
  ) {
    this.wordSize = image.wordSize;
  }

  placeAt(offset: number): InputPlace | undefined {
    for (const section of this.image.sections) {
      const range = section.range();
      if (range && offset >= range.offset && offset < range.offset + range.size) {
        return this.#placeOf(section.base + offset - range.offset);
      }
    }
    return undefined;
  }

  *sections(): Generator<InputPlace> {
    for (const { isLoaded, placed } of this.image.sections) {
      if (isLoaded) yield* placed.values().map((each) => this.#place(each, 0));
    }
  }

  resolve(symbol: string): Resolution {
    const { targets } = this;
    const { linkerSymbols } = targets;
    const [first] = targets.named(symbol);
    const target = first?.kind === "placed" && first.isDuplicateWeak
      ? targets.winner(targets.globals.named(first.symbol!))
      : first;
    const isAssigned = linkerSymbols.assignments.has(symbol);
    if (target?.kind === "placed" && !isAssigned) {
      return this.#place(target, target.source.object.startOf(target.index));
    }
    if (target?.kind === "literal") return "constant";
    const definitions = targets.globals.definitionsOf(symbol);
    if (
      definitions.some(({ source, index }) => source.object.symbols.section(index) === SHN.COMMON)
    ) {
      return "common";
    }
    const address = linkerSymbols.value(symbol);
    const isOwn = isAssigned || definitions.length > 0 || linkerSymbols.boundOf(symbol) ||
      (address !== undefined && !linkerSymbols.isImported(symbol) && this.image.placedAt(address));
    return isOwn ? "linker" : "import";
  }

  sourceOf(input: string): string | undefined {
    const symbols = this.sources.find(({ spelled }) => spelled === input)?.object.symbols;
    const files: string[] = [];
    for (let i = 1; symbols && i < symbols.count; i++) {
      if (symbols.type(i) === STT.FILE) files.push(symbols.name(i));
    }
    return files.length === 1 ? files[0] : undefined;
  }

  release(): void {
    for (const object of this.#objects.values()) object.release();
  }

  /** The resolvers that the loader calls, in its order. Those of the C library are left out. */
  resolvers(relocations: OutputRelocations, names: Names): SequenceMember[] {
    const { arch, dynsym, isRelocatable } = this.image;
    if (isRelocatable) return [];
    const ifuncs = relocations.where((type, symbol, symbols) =>
      type === arch.dynamic.irelative ||
      (symbol !== 0 && !!dynsym && symbols === dynsym && dynsym.type(symbol) === STT.GNU_IFUNC &&
        dynsym.section(symbol) !== SHN.UNDEF)
    );
    return ifuncs.flatMap((relocation) => {
      const address = relocation.type === arch.dynamic.irelative
        ? relocations.pointerAt(relocation.place).value
        : relocations.symbolAddress(relocation);
      const placed = this.image.placedAt(address);
      if (!placed || isRuntime(placed.source.spelled)) return [];
      const resolver = this.#placeOf(address)!;
      const { input, section, offset } = resolver;
      const describe = () =>
        `${section.functionAt(offset)?.symbol?.name ?? "a resolver"} in ${input}`;
      return { token: names.at(address), input, resolver, describe };
    });
  }

  #placeOf(address: number): InputPlace | undefined {
    const placed = this.image.placedAt(address);
    return placed && this.#place(placed, placed.offsetOf(address));
  }

  #place({ source, header }: InputSection, offset: number): InputPlace {
    const make = () => new ElfObjectFile(source.object, this.image.arch);
    const section = cached(this.#objects, source, make).section(header);
    return { input: source.spelled, section, offset };
  }
}
