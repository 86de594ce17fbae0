/** Presents a COFF section of code to the analysis of functions. */
import { WINDOWS_X86_64_PROCESSOR } from "../../binary/arch/decoders/mod.ts";
import { ByteView } from "../../binary/bytes.ts";
import type { CodeField, CodeSection } from "../core/code/mod.ts";
import type { ObjectSection } from "../core/object_file.ts";
import { type InputField, type InputSection, isGlobal } from "./input_object.ts";

/** A pointer to another symbol: an entry of the import table, or one that MinGW's compilers add. */
const SLOT = /^(?:__imp_|(?:\.rdata\$)?\.refptr\.)(.+)/;

export function codeSection(
  section: InputSection,
  present: (section: InputSection) => ObjectSection,
): CodeSection {
  const code = new ByteView(section.bytes, true, `section ${section.header.name}`);
  const codeField = ({ offset, type, symbol, addend }: InputField): CodeField => {
    const home = section.object.sectionOf(symbol);
    const slot = SLOT.exec(symbol.name)?.[1];
    if (slot) return { offset, type, symbol: slot, addend: 0, holds: "slot" };
    // REL32_n is measured from n bytes after the field's end.
    const relative = /REL32(?:_(\d))?$/.exec(type);
    const isLocal = home !== undefined && !isGlobal(symbol);
    return {
      offset,
      type,
      ...isLocal ? { section: present(home) } : { symbol: symbol.name },
      addend: addend + (isLocal ? symbol.value : 0) - (relative ? 4 + Number(relative[1] ?? 0) : 0),
      holds: "address",
      isRelative: relative !== null,
      isBased: type.endsWith("SECREL"),
      isDefined: home !== undefined,
    };
  };
  return {
    section: present(section),
    processor: WINDOWS_X86_64_PROCESSOR,
    code,
    data: code,
    fields: section.fields().map(codeField),
    regions: [],
  };
}
