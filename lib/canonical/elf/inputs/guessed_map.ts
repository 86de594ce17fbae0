/**
 * Fills in what a link map leaves out: gold lists no loaded section under `-r`, mold lists nothing
 * inside a compressed section, and mold 1.10 can crash over writing a map at all.
 *
 * Linkers lay out the sections of one name in the order of their files, so each output section is
 * walked from its start, taking the next input section whose bytes are there. A wrong guess is
 * safe: its fields will not read back, and the result is `undetermined`.
 */
import { alignUp } from "../../../binary/arch/mod.ts";
import { type ElfSection, SHF, SHN, SHT, STB } from "../../../binary/elf/mod.ts";
import { addSection, type LinkLog, type LinkMap } from "../../../toolchain/map/mod.ts";
import type { LinkEvidence } from "../../core/evidence.ts";
import { filesAt } from "../../core/input_files.ts";
import { append } from "../../maps.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";
import { InputObject } from "./input_object.ts";

interface Candidate {
  spelled: string;
  object: InputObject;
  isMember: boolean;
}

/** How far around a relocated field a linker may rewrite code. */
const REWRITTEN = { before: 4, after: 12 };

/** The objects, and the archive members that they pull in, in link order. */
function linkedObjects(evidence: LinkEvidence, image: ElfImage): Candidate[] {
  const paths = new Set([...evidence.inputPaths ?? [], ...evidence.generatedPaths ?? []]);
  const all = [...paths].flatMap((path) =>
    filesAt(evidence, path).flatMap(({ bytes, name, isMember }) => {
      const object = InputObject.parse(bytes);
      return object ? [{ spelled: isMember ? `${path}(${name})` : path, object, isMember }] : [];
    })
  );
  const providers = new Map<string, Candidate>();
  for (const candidate of all.toSorted((a, b) => Number(a.isMember) - Number(b.isMember))) {
    const { object } = candidate;
    for (const index of object.globals) {
      const name = object.symbolName(index);
      if (object.symbols.section(index) !== SHN.UNDEF && !providers.has(name)) {
        providers.set(name, candidate);
      }
    }
  }
  for (let i = 1; image.dynsym && i < image.dynsym.count; i++) {
    if (image.dynsym.section(i) === SHN.UNDEF) providers.delete(image.dynsym.name(i));
  }
  const whole = wholeArchives(evidence.linkerArguments ?? []);
  const live = new Set(
    all.filter(({ isMember, spelled }) =>
      !isMember || whole.some((name) => spelled.includes(`${name}(`))
    ),
  );
  for (const { object } of live) {
    for (const index of object.globals) {
      if (
        object.symbols.section(index) !== SHN.UNDEF || object.symbols.binding(index) === STB.WEAK
      ) continue;
      const provider = providers.get(object.symbolName(index));
      if (provider) live.add(provider);
    }
  }
  return all.filter((candidate) => live.has(candidate));
}

/** The ends of the paths of the archives under `--whole-archive`. */
function wholeArchives(args: readonly string[]): string[] {
  let isWhole = false;
  return args.flatMap((argument) => {
    if (/^--?(no-)?whole-archive$/.test(argument)) isWhole = !argument.includes("no-");
    return isWhole ? [argument.replace(/^-l(.+)/, "lib$1.a")] : [];
  });
}

/** The output section with the longest name that the input's name starts with. */
function outputFor(image: ElfImage, header: ElfSection): OutputSection | undefined {
  for (
    let name = header.name;
    name !== "";
    name = name.slice(0, Math.max(name.lastIndexOf("."), 0))
  ) {
    const [section] = image.sectionsNamed(name);
    if (section) return section;
  }
  return undefined;
}

function isAt(
  { object }: Candidate,
  header: ElfSection,
  output: OutputSection,
  offset: number,
): boolean {
  if (offset + object.file.sizeOf(header) > output.size) return false;
  if (header.type === SHT.NOBITS) return true;
  const { bytes } = object.file.contents(header);
  const isRelocated = new Uint8Array(bytes.length);
  const table = object.relocationsOf(header);
  const { before, after } = header.flags & SHF.EXECINSTR
    ? REWRITTEN
    : { before: 0, after: object.file.wordSize };
  for (let i = 0; table && i < table.count; i++) {
    isRelocated.fill(1, Math.max(table.offset(i) - before, 0), table.offset(i) + after);
  }
  return bytes.every((byte, i) => isRelocated[i] || byte === output.data.bytes[offset + i]);
}

/** The sections that should have input sections, and have none in the map. */
function unmappedSections(map: LinkMap, image: ElfImage): Set<OutputSection> {
  const listed = new Set(map.sections.map(({ name }) => name));
  const filled = new Set(
    map.sections.filter(({ inputs }) => inputs.length > 0).map(({ name }) => name),
  );
  return new Set(
    image.sections.filter(({ name, header: { flags }, isLoaded }) =>
      flags & SHF.COMPRESSED
        ? !filled.has(name) && !(flags & SHF.MERGE)
        : !listed.has(name) && (listed.size === 0 || isLoaded && image.isRelocatable)
    ),
  );
}

/** Adds to `map` the lines that it lacks, as far as the inputs' bytes show them. */
export function completeMap(
  map: LinkMap,
  image: ElfImage,
  evidence: LinkEvidence,
  log: LinkLog,
): void {
  const unmapped = unmappedSections(map, image);
  if (unmapped.size === 0) return;
  const names = new Set([...unmapped].map(({ name }) => name));
  map.sections = map.sections.filter(({ name }) => !names.has(name));
  const dropped = new Set(
    [...log.collected, ...log.folds.map(({ folded }) => folded)].map(({ file, section }) =>
      `${file}\0${section}`
    ),
  );
  const groups = new Map<string, Candidate>();
  const queues = new Map<OutputSection, [Candidate, ElfSection][]>();
  for (const candidate of linkedObjects(evidence, image)) {
    const { object, spelled } = candidate;
    for (const header of object.file.sections) {
      const group = object.groupOf(header);
      if (group !== undefined && !groups.has(group)) groups.set(group, candidate);
      if (group !== undefined && groups.get(group) !== candidate) continue;
      const output = object.isCopied(header) ? outputFor(image, header) : undefined;
      if (output && unmapped.has(output) && !dropped.has(`${spelled}\0${header.name}`)) {
        append(queues, output, [candidate, header]);
      }
    }
  }

  const priority = ({ name }: ElfSection) => Number(/_array\.(\d+)$/.exec(name)?.[1] ?? 65536);
  for (const [output, queue] of queues) {
    const { inputs } = addSection(map, output.name, output.header.address);
    let end = 0;
    for (const [candidate, header] of queue.sort((a, b) => priority(a[1]) - priority(b[1]))) {
      const offset = alignUp(end, candidate.object.file.alignmentOf(header));
      if (!isAt(candidate, header, output, offset)) continue;
      const size = candidate.object.file.sizeOf(header);
      inputs.push({
        file: candidate.spelled,
        section: header.name,
        address: output.header.address + offset,
        size,
      });
      end = offset + size;
    }
  }
}
