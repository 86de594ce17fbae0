/** Presents a PE link to the analysis of constructors. */
import { STORAGE, UNDEFINED } from "../../binary/pe/mod.ts";
import { lazy } from "../../binary/read.ts";
import type { InputPlace, LinkedProgram, Resolution } from "../core/constructors/program.ts";
import { cached } from "../maps.ts";
import { asChunk, type Chunk, familyOf, isDebug, type Source } from "./chunk.ts";
import { isGlobal } from "./input_object.ts";
import type { PeLink } from "./link.ts";
import { CoffObjectFile } from "./object_file.ts";

/** Whether an object is a member of an import library. */
function isImport({ object }: Source): boolean {
  return object.sections.some(({ header }) => familyOf(header.name) === ".idata");
}

export class PeProgram implements LinkedProgram {
  readonly wordSize = 8;
  readonly #objects = new Map<Source, CoffObjectFile | null>();
  /** A common symbol is undefined, and has its size for a value. */
  readonly #commons = lazy(() =>
    new Set(
      this.link.sources.flatMap(({ object }) =>
        [...object.symbols.values()]
          .filter((symbol) => isGlobal(symbol) && symbol.section === UNDEFINED && symbol.value > 0)
          .map(({ name }) => name)
      ),
    )
  );

  constructor(readonly link: PeLink) {}

  placeAt(offset: number): InputPlace | undefined {
    const { image } = this.link;
    const section = image.sections.find((each) =>
      offset >= each.offset && offset < each.offset + each.size
    );
    const rva = section ? section.rva + offset - section.offset : -1;
    const chunk = asChunk(image.ownerAt(rva));
    return chunk && this.#place(chunk, rva);
  }

  sections(): InputPlace[] {
    return this.link.chunks.filter(({ name }) => !isDebug(name))
      .flatMap((chunk) => this.#place(chunk, chunk.rva) ?? []);
  }

  resolve(symbol: string): Resolution {
    const chosen = this.link.chosen(symbol);
    if (chosen) return this.#place(chosen.chunk, chosen.rva) ?? "import";
    if (this.#commons().has(symbol)) return "common";
    return this.link.linkerSymbols.has(symbol) ? "linker" : "import";
  }

  sourceOf(input: string): string | undefined {
    const symbols = this.link.sources.find(({ spelled }) => spelled === input)?.object.symbols;
    const files = [...symbols?.values() ?? []].filter((each) => each.storageClass === STORAGE.FILE);
    return files.length === 1 ? files[0]!.name : undefined;
  }

  #place({ origin, rva: start }: Chunk, rva: number): InputPlace | undefined {
    if (!origin) return undefined;
    const { source, section } = origin;
    const read = () => isImport(source) ? null : new CoffObjectFile(source.object);
    const object = cached(this.#objects, source, read);
    if (!object) return undefined;
    return { input: source.spelled, section: object.section(section), offset: rva - start };
  }
}
