/** Presents an ELF section of code to the analysis of functions. */
import { processorOf } from "../../../binary/arch/decoders/mod.ts";
import { type Architecture, relocationName, type Via } from "../../../binary/arch/mod.ts";
import { type ElfSection, STB, STT } from "../../../binary/elf/mod.ts";
import type { CodeField, CodeSection } from "../../core/code/mod.ts";
import type { ObjectSection } from "../../core/object_file.ts";
import { storedAddend } from "../fields/fields.ts";
import { unversioned } from "../fields/linker_symbols.ts";
import { codeView } from "../output_section.ts";
import type { InputObject } from "./input_object.ts";

const HOLDS: Partial<Record<Via, CodeField["holds"]>> = {
  "address": "address",
  "tp": "address",
  "-tp": "address",
  "dtp": "address",
  "got": "slot",
  "got.tp": "slot",
  "got.-tp": "slot",
  "got.gd": "descriptor",
  "got.desc": "descriptor",
  "got.ld": "descriptor",
  "got.base": "nothing",
  "tls.size": "nothing",
  "size": "nothing",
};
/** The linker's own symbols, from which code finds the GOT and its module's TLS block. */
const BASES = new Set(["_GLOBAL_OFFSET_TABLE_", "_TLS_MODULE_BASE_"]);
const REGIONS: Record<string, "code" | "thumb" | "data"> = {
  a: "code",
  x: "code",
  t: "thumb",
  d: "data",
};

/** The sections of the object, as the core sees them. */
interface Sections {
  section(header: ElfSection): ObjectSection;
  homeOf(symbol: number): ObjectSection | undefined;
}

export function codeSection(
  object: InputObject,
  arch: Architecture,
  header: ElfSection,
  sections: Sections,
): CodeSection {
  const { file } = object;
  const data = file.contents(header);
  const code = codeView(file, arch, data);
  const table = object.relocationsOf(header);
  const fields: CodeField[] = [];
  for (let i = 0; table && i < table.count; i++) {
    const type = arch.relocations.get(table.type(i));
    const usual = type?.readings?.[0];
    // The others mark an instruction for the linker, or fill a table of distances between labels.
    if (type?.readings && (!usual?.field || type.term)) continue;
    const [offset, encoding] = [table.offset(i), usual?.field];
    const stored = table.hasAddends || !type || !encoding
      ? table.addend(i)
      : storedAddend(type, encoding, encoding.isInstruction ? code : data, offset);
    const holds = (usual && HOLDS[usual.via]) ?? "unknown";
    const field: CodeField = {
      offset,
      type: relocationName(arch, table.type(i)),
      addend: holds === "address" ? stored + (usual?.lookahead ?? 0) : 0,
      holds,
      part: usual?.paired ? "paired" : encoding && encoding.step >= 256 ? "high" : undefined,
      isRelative: holds === "address" && usual?.base === "place" && !usual.branch &&
        (!encoding?.isInstruction || arch.hasThumb),
      isBased: usual?.via !== "address" || usual.base === "got",
    };
    if (usual?.via !== "got.ld") setTarget(field, object, table.symbol(i), sections);
    fields.push(field);
  }
  return {
    section: sections.section(header),
    processor: processorOf(file.machine, file.wordSize),
    code,
    data,
    fields: fields.sort((a, b) => a.offset - b.offset),
    regions: arch.scanner ? [] : regionsOf(object, header),
  };
}

function setTarget(
  field: CodeField,
  object: InputObject,
  symbol: number,
  sections: Sections,
): void {
  const home = sections.homeOf(symbol);
  field.isDefined = home !== undefined;
  if (object.symbols.binding(symbol) !== STB.LOCAL) {
    const name = unversioned(object.symbolName(symbol));
    if (!BASES.has(name)) field.symbol = name;
    else if (field.holds !== "descriptor") field.holds = "nothing";
  } else if (home) {
    field.section = home;
    field.addend += object.startOf(symbol);
  }
}

/** By the mapping symbols. Where those are stripped, a function's address tells Thumb code. */
function regionsOf(object: InputObject, header: ElfSection): CodeSection["regions"] {
  const { symbols } = object;
  return object.symbolsIn(header).flatMap((index) => {
    const offset = object.startOf(index);
    const kind = symbols.type(index) === STT.FUNC
      ? REGIONS[offset === symbols.value(index) ? "a" : "t"]
      : REGIONS[/^\$([adtx])/.exec(object.symbolName(index))?.[1] ?? ""];
    return kind ? { offset, kind } : [];
  }).sort((a, b) => a.offset - b.offset || Number(a.kind === "data") - Number(b.kind === "data"));
}
