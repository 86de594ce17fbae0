/** Matches the lines of a link map with the sections of the inputs and of the output. */
import { alignUp } from "../../../binary/arch/mod.ts";
import type { ElfSection } from "../../../binary/elf/mod.ts";
import {
  emptyMap,
  type LinkLog,
  type LinkMap,
  type MapInput,
  type MapSection,
  parseLinkLog,
  parseLinkMap,
  type SectionName,
} from "../../../toolchain/map/mod.ts";
import type { LinkEvidence } from "../../core/evidence.ts";
import { TextMap } from "../../hash_index.ts";
import { cached } from "../../maps.ts";
import type { ElfImage } from "../image.ts";
import { codeView } from "../output_section.ts";
import { completeMap } from "./guessed_map.ts";
import {
  type Area,
  groupOf,
  type InputSection,
  type OutputSection,
  PlacedSection,
  type Placement,
  Source,
} from "./placed.ts";
import { Relaxation } from "./relaxation.ts";
import { SourceFinder } from "./sources.ts";

/** A line of the map, with its output section and its address in the {@link ElfImage}. */
interface Line {
  input: MapInput;
  output: OutputSection | undefined;
  address: number;
}

const UNKNOWN_ADDRESS = -1;

/** Reads the map of the link that gave `image`. The result does not hold on to the map's lines. */
export function placeInputs(image: ElfImage, evidence: LinkEvidence): Placement {
  const log = parseLinkLog(evidence.log ?? "");
  const map = parseLinkMap(evidence.map ?? "") ?? emptyMap();
  completeMap(map, image, evidence, log);
  const { sources, placed, lost, stubAreas, outputs } = new Placer(image, evidence, map, log);
  const { sections: _, ...symbols } = map;
  return {
    sources,
    placed,
    lost,
    stubAreas,
    frameAreas: image.isRelocatable
      ? []
      : [...outputs].flatMap(([{ inputs }, output]) => frameArea(inputs, output) ?? []),
    outputs: Array.from(outputs, ([{ inputs: _, ...rest }, output]) => [rest, output]),
    symbols,
  };
}

function frameArea(inputs: readonly MapInput[], output: OutputSection): Area | undefined {
  if (output.name === ".eh_frame") return undefined;
  const parts = inputs.filter(({ section, size }) => /^\.eh_frame(\+|$)/.test(section) && size > 0);
  const [first, last] = [parts[0], parts.at(-1)];
  const size = first && last ? last.address + last.size - first.address : 0;
  return size > 0 ? { output, address: first!.address, size } : undefined;
}

class Placer {
  readonly sources: Source[];
  readonly placed: PlacedSection[] = [];
  readonly lost: Placement["lost"] = [];
  readonly stubAreas: Area[] = [];
  readonly outputs = new Map<MapSection, OutputSection>();
  readonly #finder: SourceFinder;
  /** The source whose copy of each COMDAT group was kept. */
  readonly #groups = new TextMap<Source>();
  readonly #lineCounts = new Map<string, Map<string, MapInput[]>>();

  constructor(
    readonly image: ElfImage,
    evidence: LinkEvidence,
    readonly map: LinkMap,
    log: LinkLog,
  ) {
    this.#finder = new SourceFinder(evidence);
    // Archive members may share a name. Map lines that match only one of them are placed first,
    // which shows the order in which they were loaded.
    const undecided = [...this.#lines(map).filter((line) => !this.#place(line, false))];
    this.#finder.sortNamesakes();
    for (const line of undecided) this.#place(line, true);
    for (const { folded, into } of log.folds) this.#fold(folded, into);

    for (const section of image.sections) section.placed.sort((a, b) => a.address - b.address);
    this.sources = this.#finder.finish();
  }

  *#lines(map: LinkMap): Generator<Line> {
    // A `-r` output has a section named `.group` for each of its many groups.
    const untaken = new Map<string, Set<OutputSection>>();
    for (const section of map.sections) {
      const namesakes = this.image.sectionsNamed(section.name);
      const left = cached(untaken, section.name, () => new Set(namesakes));
      const output = left.values().find((each) =>
        !each.isLoaded || each.header.address === section.address
      );
      // A script may name a section twice, and leave one of the two empty.
      const isEmpty = section.inputs.every((input) => input.size === 0);
      if (output && (!isEmpty || namesakes.length === 1 || output.size === 0)) {
        left.delete(output);
        this.outputs.set(section, output);
      }
      const target = this.outputs.get(section);
      const shift = target ? target.base - (target.isLoaded ? section.address : 0) : 0;
      for (const input of section.inputs) {
        if (target || input.size === 0) {
          yield { input, output: target, address: input.address + shift };
        }
      }
    }
  }

  /** Returns false if several sections fit equally well and `mustChoose` is not set. */
  #place(line: Line, mustChoose: boolean): boolean {
    const { input, output, address } = line;
    const sources = this.#finder.named(input.file);
    if (sources.length === 0) this.#lose(line);
    if (sources.length === 1) this.#finder.live.add(sources[0]!);
    if (sources.length === 1 && input.section === ".eh_frame") sources[0]!.framesAt = address;
    if (output && input.address === UNKNOWN_ADDRESS) {
      return this.#placeAfterPrevious(sources, line, output);
    }
    if (output && (address < output.base || address + input.size > output.base + output.size)) {
      return true;
    }

    let fits = this.#fitting(sources, input);
    if (fits.length === 0 && this.#addSecondUse(sources, input)) {
      fits = this.#fitting(sources, input);
    }
    if (fits.length > 1) {
      const winners = fits.filter((fit) => this.#isKeptCopy(fit));
      if (winners.length > 0 && this.#leavesSomeOut(fits[0]!, input)) fits = winners;
      const distances = fits.map((fit) => distance(fit, line));
      const least = distances.reduce((a, b) => Math.min(a, b));
      fits = fits.filter((_, index) => distances[index] === least);
      if (!mustChoose && fits.some(({ source }) => source !== fits[0]!.source)) return false;
    }
    const fit = fits.find(({ source }) => this.#finder.live.has(source)) ?? fits[0];
    if (fit) this.#add(fit, line);
    return true;
  }

  /** False for a section of a COMDAT group of which another source's copy has been placed. */
  #isKeptCopy(section: InputSection): boolean {
    const group = groupOf(section);
    return group === undefined || (this.#groups.get(group) ?? section.source) === section.source;
  }

  /** gold gives no address for a section to which it may have added thunks. */
  #placeAfterPrevious([source]: Source[], { input }: Line, output: OutputSection): boolean {
    const header = source?.object.sectionsNamed(input.section).find(({ index }) =>
      !source.placed.has(index)
    );
    if (!source || !header) return true;
    const last = output.placed.at(-1);
    const address = alignUp(last ? last.address + last.size : output.base, header.alignment);
    return this.#place({ input: { ...input, address, size: header.size }, output, address }, true);
  }

  /** Whether the map has fewer lines for sections of this name than the file has sections. */
  #leavesSomeOut({ source }: InputSection, { file, section }: MapInput): boolean {
    const lines = cached(this.#lineCounts, section, () =>
      Map.groupBy(
        this.map.sections.flatMap(({ inputs }) =>
          inputs.filter((each) => each.section === section)
        ),
        (each) => each.file,
      ));
    return (lines.get(file)?.length ?? 0) < source.object.sectionsNamed(section).length;
  }

  /** The sections that could be what `input` says, and have no place yet. */
  #fitting(sources: readonly Source[], input: MapInput): InputSection[] {
    const fits: InputSection[] = [];
    for (const source of sources) {
      for (const header of source.object.sectionsNamed(input.section)) {
        if (!source.placed.has(header.index) && this.#canBe(source, header, input.size)) {
          fits.push({ source, header });
        }
      }
    }
    return fits;
  }

  #canBe({ object }: Source, header: ElfSection, size: number): boolean {
    const staysWhole = this.image.isRelocatable && header.name.startsWith(".ARM.exidx");
    if (!object.isCopied(header) && !staysWhole) return false;
    const inputSize = object.file.sizeOf(header);
    const mayShrink = this.image.arch.shrinkage && object.relocationsOf(header);
    return inputSize === size || (inputSize > size && mayShrink !== undefined);
  }

  /** An object without global symbols may be on the line twice. */
  #addSecondUse(sources: Source[], input: MapInput): boolean {
    const first = sources[0];
    const headers = first?.object.sectionsNamed(input.section) ?? [];
    if (!first || input.size === 0) return false;
    if (!headers.some((header) => this.#canBe(first, header, input.size))) return false;
    sources.push(new Source(first.object, first.file, first.spelled, first.isGenerated));
    return true;
  }

  #add({ source, header }: InputSection, { input, output, address }: Line): void {
    const placed = new PlacedSection(source, header, output, address, input.size);
    if (output && this.image.arch.shrinkage && placed.isCode && !this.image.isRelocatable) {
      placed.relaxation = this.#traceRelaxation(placed, output);
    }
    if (placed.size !== placed.inputSize && !placed.relaxation) return;
    const { group } = placed;
    if (group !== undefined) this.#groups.getOrInsert(group, source);
    this.#finder.live.add(source);
    source.placed.set(header.index, placed);
    this.placed.push(placed);
    if (placed.size > 0) output?.placed.push(placed);
  }

  #traceRelaxation({ source, header, address, size }: PlacedSection, output: OutputSection) {
    const { arch } = this.image;
    const relocations = source.object.relocationsOf(header);
    if (!relocations || !output.code.has(address - output.base, size)) return undefined;
    const input = codeView(source.object.file, arch, source.object.file.contents(header));
    const code = output.code.view(address - output.base, size);
    return Relaxation.trace(arch, relocations, input, code, address);
  }

  #lose({ input: { file, size, section }, output, address }: Line): void {
    if (!output || size === 0 || section.startsWith(".eh_frame")) return;
    // GNU ld lists the sections that it makes itself under the first input, even if that is a library.
    if (this.#finder.isLibrary(file)) return;
    if (file === "linker stubs") this.stubAreas.push({ output, address, size });
    else this.lost.push({ file, output, address, size });
  }

  #fold(folded: SectionName, into: SectionName): void {
    const kept = this.#finder.named(into.file).flatMap((source) =>
      source.object.sectionsNamed(into.section).flatMap(({ index }) =>
        source.placed.get(index) ?? []
      )
    );
    for (const placed of kept) {
      const input = { ...folded, address: placed.address, size: placed.size };
      const [fit] = this.#fitting(this.#finder.named(folded.file), input);
      if (!fit) continue;
      this.#finder.live.add(fit.source);
      fit.source.placed.set(fit.header.index, placed);
      (placed.folded ??= []).push(fit);
      return;
    }
  }
}

/** How unlike the output a section is. Its zeros count less, since they may be relocated. */
function distance({ source, header }: InputSection, { output, address }: Line): number {
  if (!output) return 0;
  const input = source.object.file.contents(header).bytes;
  const [bytes, start] = [output.data.bytes, address - output.base];
  const isRelocated = source.object.relocationsOf(header) !== undefined;
  let total = 0;
  for (let i = 0; i < input.length; i++) {
    if (input[i] !== bytes[start + i] && (input[i] !== 0 || !isRelocated)) total++;
  }
  return total;
}
