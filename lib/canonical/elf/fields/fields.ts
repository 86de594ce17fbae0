/** Reads an input section back from the output: its bytes, and where each relocated field points. */
import {
  type CodeSite,
  type Field,
  type Reading,
  relocationName,
  type RelocationType,
} from "../../../binary/arch/mod.ts";
import { type ByteView, copyOf, hex } from "../../../binary/bytes.ts";
import type { RelocationTable } from "../../../binary/elf/mod.ts";
import type { ElfImage } from "../image.ts";
import { codeView } from "../output_section.ts";
import type { PlacedSection } from "../inputs/placed.ts";
import type { InputSymbol } from "./global_symbols.ts";
import type { SymbolTarget } from "./target.ts";
import { undoVeneers } from "./veneers.ts";

/** A relocated field that was read back. */
export interface RelocatedField {
  offset: number;
  size: number;
  type: string;
  /** The way that it takes to its target, as through the GOT. */
  how: string;
  target: SymbolTarget;
  addend: number;
  /** The symbol that the input's relocation names. */
  wanted: InputSymbol;
  /** It is measured from its own place. */
  isRelative: boolean;
}

/** What the output holds of an input section, at the input's offsets. */
export interface Content {
  /** With every field that was read back zeroed. */
  bytes: Uint8Array;
  fields: RelocatedField[];
  /** The fields that point to nothing that is known. They stay in `bytes`. */
  unread: { offset: number; size: number; reason: string }[];
}

/** One relocation of the section that is being read. */
export interface RelocationSite extends CodeSite {
  placed: PlacedSection;
  table: RelocationTable;
  index: number;
  type: RelocationType;
  /** How the type encodes its value if the linker does not relax it. */
  field: Field;
  addend: number;
  /** The address of the relocation's offset. */
  place: number;
  /** The output's bytes in the byte order of data. */
  data: ByteView;
}

/** What a field turned out to be. */
export interface FieldMatch {
  reading: Reading;
  how: string;
  target: SymbolTarget;
  /** Set if the output's addend differs from the input's. */
  addend?: number;
}

/** Finds out where fields point. Linked and relocatable outputs say so in different ways. */
export interface FieldSource {
  find(site: RelocationSite): FieldMatch | undefined;
  /** Accounts for a relocation that has no field. */
  skip(place: number, type: number): void;
}

/** `site`'s output in the byte order of `field`. */
export function viewFor(site: RelocationSite, field: Field): ByteView {
  return field.isInstruction ? site.output : site.data;
}

/** The addend that a REL relocation keeps in its field. */
export function storedAddend(
  type: RelocationType,
  field: Field,
  view: ByteView,
  at: number,
): number {
  const held = field.read(view, at);
  return type.addend?.(held) ?? held;
}

const NO_BYTES = new Uint8Array();

/** Reads `placed` back. */
export function readContent(image: ElfImage, source: FieldSource, placed: PlacedSection): Content {
  const { output: section, header, source: { object } } = placed;
  const content: Content = { bytes: NO_BYTES, fields: [], unread: [] };
  if (!section || section.data.length === 0) return content;
  const inputData = object.file.contents(header);
  const input = codeView(object.file, image.arch, inputData);
  const data = undoVeneers(image, placed, section, input);
  const output = codeView(image.file, image.arch, data);
  const table = object.relocationsOf(header);
  content.bytes = placed.relaxation?.expand(input.bytes, data.bytes) ?? data.bytes;
  const unknown = object.unknownRelocationsOf(header);
  if (unknown) {
    const reason = `${unknown.name} may hold relocations, and its type ${
      hex(unknown.type)
    } is unknown`;
    content.unread.push({ offset: 0, size: placed.inputSize, reason });
  }
  if (!table) return content;
  if (!placed.relaxation) content.bytes = copyOf(content.bytes);

  const mirror = mirrorOf(image, placed);
  for (let index = 0; index < table.count; index++) {
    const inputAt = table.offset(index);
    const number = table.type(index);
    const offset = mirror === undefined ? inputAt : mirror - inputAt;
    const place = placed.addressOf(offset);
    const type = image.arch.relocations.get(number);
    const field = type?.field;
    if (type?.readings?.length === 0) {
      source.skip(place, number);
      continue;
    }
    if (!type || !field || !input.has(inputAt, field.size)) {
      const reason = `${relocationName(image.arch, number)} is not supported`;
      content.unread.push({ offset, size: 4, reason });
      continue;
    }
    const addend = table.hasAddends
      ? table.addend(index)
      : storedAddend(type, field, field.isInstruction ? input : inputData, inputAt);
    const outputAt = place - placed.address;
    const site = {
      placed,
      table,
      index,
      type,
      field,
      addend,
      place,
      data,
      input,
      inputAt,
      output,
      outputAt,
    };
    const found = source.find(site);
    if (!found) {
      const reason = `${type.name} does not point to its symbol`;
      content.unread.push({ offset, size: field.size, reason });
      continue;
    }
    erase(content.bytes, offset, site, found.reading);
    content.fields.push({
      offset,
      size: field.size,
      type: type.name,
      how: found.reading.label ? `${found.reading.label} ${found.how}` : found.how,
      target: found.target,
      addend: found.addend ?? addend,
      wanted: { source: placed.source, index: table.symbol(index) },
      isRelative: type.readings?.[0]?.base === "place",
    });
    if (found.reading.absorbsNext) index++;
  }
  return content;
}

/** Takes out of `bytes` what the layout decided. */
function erase(bytes: Uint8Array, offset: number, site: RelocationSite, reading: Reading): void {
  const { field, restores, shift = 0 } = reading;
  if (restores) {
    bytes.set(site.input.slice(site.inputAt, restores), offset);
    site.field.clear(bytes, offset, site.input.littleEndian);
  } else field?.clear(bytes, offset + shift, viewFor(site, field).littleEndian);
}

/** `.ctors` run backwards, so a linker that puts them in `.init_array` reverses their words. */
function mirrorOf(image: ElfImage, { header, output, size }: PlacedSection): number | undefined {
  const isConverted = output?.name.endsWith("_array") && /^\.[cd]tors/.test(header.name);
  return isConverted ? size - image.wordSize : undefined;
}
