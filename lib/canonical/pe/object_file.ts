/** Presents a COFF object to the core. Each section is read on first use. */
import { type CoffSymbol, MACHINE_AMD64, SECTION, weakDefault } from "../../binary/pe/mod.ts";
import { lazy } from "../../binary/read.ts";
import { functionReader } from "../core/code/mod.ts";
import type {
  LinkedObject,
  ObjectField,
  ObjectFile,
  ObjectSection,
  ObjectSymbol,
} from "../core/object_file.ts";
import type { InputFile } from "../core/input_files.ts";
import { cached } from "../maps.ts";
import { isDebug, type Source } from "./chunk.ts";
import { codeSection } from "./code_section.ts";
import {
  type InputField,
  type InputObject,
  inputObject,
  type InputSection,
  isGlobal,
} from "./input_object.ts";

export function linkedObject({ object, spelled }: Source): LinkedObject {
  const read = lazy(() => new CoffObjectFile(object));
  return { spelled, bytes: object.file.bytes, isMember: spelled.endsWith(")"), read };
}

/** Undefined unless `file` is a COFF object for x86-64. */
export function readCoffObject(
  { bytes, isMember }: InputFile,
  spelled: string,
): LinkedObject | undefined {
  const object = inputObject(bytes);
  if (object?.file.machine !== MACHINE_AMD64) return undefined;
  return { spelled, bytes, isMember, read: lazy(() => new CoffObjectFile(object)) };
}

/** The section number of a symbol that is a plain value. */
const ABSOLUTE = -1;

export class CoffObjectFile implements ObjectFile {
  readonly #sections = new Map<InputSection, ObjectSection>();

  constructor(readonly object: InputObject) {}

  sections(): ObjectSection[] {
    return this.object.sections.filter(({ header }) => !isDebug(header.name))
      .map((section) => this.section(section));
  }

  /** A weak symbol has no section. It names a second symbol, which marks its definition. */
  globals(): ObjectSymbol[] {
    const { object } = this;
    return [...object.symbols.values()].filter(isGlobal).flatMap((global) => {
      const symbol = object.symbols.get(weakDefault(object.file, global) ?? -1) ?? global;
      const home = object.sectionOf(symbol);
      if (!home) return [];
      const binding = symbol === global ? "global" : "weak";
      return { ...this.#symbol(symbol, home), name: global.name, binding };
    });
  }

  values(): [string, string][] {
    const { file, symbols } = this.object;
    return [...symbols.values()].filter(isGlobal).flatMap((global): [string, string][] => {
      const { section, value } = symbols.get(weakDefault(file, global) ?? -1) ?? global;
      const isWeak = weakDefault(file, global) !== undefined;
      // The default of a weak reference is an absolute 0.
      if (value === 0 || section !== (isWeak ? ABSOLUTE : 0)) return [];
      return [[global.name, `${isWeak ? "absolute" : "common"} ${value}`]];
    });
  }

  section(section: InputSection): ObjectSection {
    const { name, characteristics } = section.header;
    return cached(this.#sections, section, () => ({
      index: section.header.index,
      name,
      size: section.size,
      isCode: (characteristics & SECTION.EXECUTE) !== 0,
      isWritable: (characteristics & SECTION.WRITE) !== 0,
      group: section.isComdat ? (section.parent ?? section).leader?.name ?? name : undefined,
      bytes: () => section.bytes,
      symbols: lazy(() =>
        section.symbols.filter((symbol) => symbol.name !== name)
          .map((symbol) => this.#symbol(symbol, section)).sort((a, b) => a.offset - b.offset)
      ),
      fields: lazy(() => section.fields().map((field) => this.#field(field))),
      functionAt: characteristics & SECTION.EXECUTE
        ? functionReader(() => codeSection(section, (each) => this.section(each)))
        : () => undefined,
    }));
  }

  #symbol(symbol: CoffSymbol, home: InputSection): ObjectSymbol {
    const binding = isGlobal(symbol) ? "global" : "local";
    return {
      name: symbol.name,
      section: this.section(home),
      offset: symbol.value,
      size: 0,
      binding,
    };
  }

  #field({ offset, size, type, symbol, addend }: InputField): ObjectField {
    const home = this.object.sectionOf(symbol);
    if (isGlobal(symbol) || !home) return { offset, size, type, addend, symbol: symbol.name };
    const local = { section: this.section(home), offset: symbol.value + addend };
    return { offset, size, type, addend: 0, local };
  }
}
