/**
 * Finds the input section behind each line of the map. A line gives only a file name, a section
 * name and a size. That is often ambiguous: archives repeat member names, lld leaves out the
 * archive, and objects in Microsoft's style call every function's section `.text`. So lines are
 * matched by the symbols that the map lists, then by content, then in order. A wrong match can
 * only make equal links look different, since all that is hashed is read from the output.
 */
import { equalBytes } from "../../binary/bytes.ts";
import type { LinkEvidence } from "../core/evidence.ts";
import { append } from "../maps.ts";
import type { PeImage } from "./image.ts";
import type { InputSection } from "./input_object.ts";
import type { PeMap } from "./map.ts";
import { type Chunk, familyOf, type Source } from "./chunk.ts";
import { SourceFinder } from "./sources.ts";

const NO_INPUT = "its object is temporary or not COFF, so its relocations are not known";
const GENERATED = "link-time optimization generates this code anew for each order";
const GENERATED_NAME = /\.ltrans\.o$|\.lto\.[^/]*obj$/;

type Origin = NonNullable<Chunk["origin"]>;

/** Every input section of the map, in its order, and the objects that they come from. */
export function placeInputs(
  evidence: LinkEvidence,
  map: PeMap,
  image: PeImage,
): { chunks: Chunk[]; sources: Source[] } {
  const chunks = map.inputs.map((input): Chunk => ({
    rva: input.address,
    size: input.size,
    key: "",
    name: input.section,
    file: input.file,
    listed: map.symbols.get(input) ?? [],
  }));
  const finder = new SourceFinder(evidence);
  const sources = [...Map.groupBy(chunks, ({ file }) => file)].flatMap(([file, lines]) => {
    const candidates = finder.find(file);
    matchLines(image, lines, candidates);
    return candidates.filter(({ placed }) => placed.size > 0);
  });
  for (const chunk of chunks) {
    chunk.doubt = !chunk.origin
      ? NO_INPUT
      : GENERATED_NAME.test(chunk.file)
      ? GENERATED
      : undefined;
  }
  return { chunks, sources };
}

function bind(chunk: Chunk, origin: Origin): void {
  chunk.origin = origin;
  chunk.file = origin.source.spelled;
  origin.source.placed.set(origin.section, chunk);
}

/** Whether the output holds the bytes of `section` at `chunk`, but for its relocated fields. */
function hasContent(image: PeImage, chunk: Chunk, section: InputSection): boolean {
  // The linker sorts the exception table after placing it.
  if (familyOf(chunk.name) === ".pdata") return true;
  const input = section.bytes;
  const output = image.read(chunk.rva, input.length).bytes;
  let start = 0;
  for (const { offset, size } of [...section.fields(), { offset: input.length, size: 0 }]) {
    if (!equalBytes(input.subarray(start, offset), output.subarray(start, offset))) return false;
    start = offset + size;
  }
  return true;
}

function matchLines(image: PeImage, lines: readonly Chunk[], sources: Source[]): void {
  const shapeOf = (name: string, size: number) => `${size} ${name}`;
  const byShape = new Map<string, Origin[]>();
  const bySymbol = new Map<string, Origin[]>();
  for (const source of sources.length > 1 ? inLoadOrder(image, lines, sources) : sources) {
    for (const section of source.object.sections) {
      const shape = shapeOf(section.header.name, section.size);
      append(byShape, shape, { source, section });
      for (const { name } of section.symbols) {
        append(bySymbol, `${shape} ${name}`, { source, section });
      }
    }
  }
  const isFree = ({ source, section }: Origin) => !source.placed.has(section);

  for (const line of lines) {
    const shape = shapeOf(line.name, line.size);
    const named = line.listed.flatMap((name) => bySymbol.get(`${shape} ${name}`) ?? []);
    const match = named.find((origin) => isFree(origin) && hasContent(image, line, origin.section));
    if (match) bind(line, match);
  }

  const open = lines.filter(({ origin }) => !origin);
  for (const [shape, group] of Map.groupBy(open, ({ name, size }) => shapeOf(name, size))) {
    // In reverse, so that the next in order is the cheapest to find and to remove.
    const free = (byShape.get(shape) ?? []).filter(isFree).reverse();
    const isLive = ({ source, section }: Origin) =>
      !section.parent || source.placed.has(section.parent);
    const pool = [...free.filter((origin) => !isLive(origin)), ...free.filter(isLive)];
    for (const line of group) {
      const at = pool.length < 2
        ? -1
        : pool.findLastIndex(({ section }) => hasContent(image, line, section));
      const [match] = pool.splice(at, 1);
      if (match) bind(line, match);
    }
  }
}

/** Sorts objects of one name by the first map line that matches no other of them. */
function inLoadOrder(
  image: PeImage,
  lines: readonly Chunk[],
  sources: readonly Source[],
): Source[] {
  const tables = sources.map(({ object }) => Map.groupBy(object.sections, (s) => s.header.name));
  const loaded = new Set<Source>();
  for (const line of lines) {
    if (loaded.size === sources.length) break;
    const fits = (section: InputSection) =>
      section.size === line.size && hasContent(image, line, section) &&
      (line.listed.length === 0 || section.symbols.some(({ name }) => line.listed.includes(name)));
    const fitting = sources.filter((_, i) => tables[i]!.get(line.name)?.some(fits));
    if (fitting.length === 1) loaded.add(fitting[0]!);
  }
  return [...new Set([...loaded, ...sources])];
}
