/** What a section's name says about it. */
import { SHF, SHT } from "../../../binary/elf/mod.ts";
import type { InputSection } from "./placed.ts";

const STANDARD =
  /^\.(text|rodata|s?data|srodata|s?bss|tdata|tbss|ldata|lbss|lrodata|gcc_except_table|ARM\.extab)(\.|$)/;
/** What compilers put between a standard name and a symbol's. */
const QUALIFIER = /(rel\.ro|rel|local|startup|unlikely|hot|exit|split|str\d[.\d]*|cst\d+)(\.|$)/;
const STANDARD_PART = new RegExp(`${STANDARD.source}(${QUALIFIER.source})*`, "y");
const CONSTRUCTORS = /^\.(preinit_array|init_array|fini_array|ctors|dtors|init|fini)(\.\d+)?$/;
const ARRAY_TYPES = new Map<number, string>([
  [SHT.INIT_ARRAY, ".init_array"],
  [SHT.FINI_ARRAY, ".fini_array"],
  [SHT.PREINIT_ARRAY, ".preinit_array"],
]);

/** Lists that compilers write for tools and runtimes, which sort them or do not mind their order. */
const TOOLCHAIN_LISTS =
  /^(\.ARM\..*|\.tm_clone_table|\.stapsdt\.base|\.probes|__patchable_function_entries|__mcount_loc)$/;

/** The start of a section's name that compilers give to many sections, as in `.data.rel.ro`. */
export function standardPart(name: string): string {
  STANDARD_PART.lastIndex = 0;
  const end = STANDARD_PART.test(name) ? STANDARD_PART.lastIndex : name.length;
  return name.slice(0, name[end - 1] === "." ? end - 1 : end);
}

/** Whether the programmer chose the section's name, as with a `section` attribute. */
export function isCustom({ source: { object }, header }: InputSection): boolean {
  if (!STANDARD.test(header.name)) {
    return header.type !== SHT.NOTE && !TOOLCHAIN_LISTS.test(header.name);
  }
  if (object.isInGroup(header)) return false;
  const symbols = object.symbolsIn(header);
  if (symbols.length === 0) return false;
  const rest = header.name.slice(standardPart(header.name).length + 1);
  if (rest === "" || rest.startsWith(".L")) return false;
  // A function's jump tables are named after the function, and hold no symbol of their own.
  const names = symbols.map((index) => object.symbolName(index))
    .filter((name) => !/^(\$|\.L|GCC_except_table)/.test(name));
  return names.length > 0 &&
    !names.some((name) => name.startsWith(`${rest}.`) || header.name.endsWith(`.${name}`));
}

/** Whether a section has one of the usual names for code or data. */
export function isStandard({ header }: InputSection): boolean {
  return STANDARD.test(header.name);
}

/** Whether a section holds gcc's bytecode, which `-r -flto` writes anew under other names. */
export function isBytecode({ name }: { name: string }): boolean {
  return name.startsWith(".gnu.lto_");
}

/** Whether the program cannot change the section's content. */
export function isConstant({ header }: Pick<InputSection, "header">): boolean {
  return !(header.flags & SHF.WRITE) || header.name.startsWith(".data.rel.ro");
}

/** The list of constructors or destructors that a section is part of, as in `.init_array`. */
export function constructorList({ header }: InputSection): string | undefined {
  const name = CONSTRUCTORS.exec(header.name)?.[1];
  return ARRAY_TYPES.get(header.type) ?? (name && `.${name}`);
}
