/** Reads objects for tests, as the canonical form does. */
import { architectureOf } from "../lib/binary/arch/mod.ts";
import { InputObject } from "../lib/canonical/elf/inputs/input_object.ts";
import { linkedObject as elfObject } from "../lib/canonical/elf/inputs/object_file.ts";
import { inputObject } from "../lib/canonical/pe/input_object.ts";
import { linkedObject as coffObject } from "../lib/canonical/pe/object_file.ts";

/** The ObjectFile in the bytes of an ELF or COFF object. */
export function readObject(bytes) {
  const object = InputObject.parse(bytes);
  if (!object) return coffObject({ object: inputObject(bytes), spelled: "" }).read();
  const source = { object, file: { bytes, isMember: false }, spelled: "" };
  return elfObject(source, architectureOf(object.file.machine)).read();
}

/** The name of the symbol or section that a CodeReference leads to. */
export function targetName({ symbol, local }) {
  return symbol ?? local.section.symbols()
    .findLast(({ name, offset }) => offset <= local.offset && !/^(\$|\.L)/.test(name))?.name ??
    local.section.name;
}
