/**
 * Symbols that no input section holds: bounds like `__start_x`, assignments in linker scripts,
 * commons and imports. A reference to one is known by its name, and all must agree on one address.
 * That comes from the symbol tables or the map, or else from the first field that is read.
 */
import { SHN, STB } from "../../../binary/elf/mod.ts";
import type { MapSymbols } from "../../../toolchain/map/mod.ts";
import { TextMap } from "../../hash_index.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";

/** A name without its `@version`. */
export function unversioned(name: string): string {
  const at = name.indexOf("@");
  return at > 0 ? name.slice(0, at) : name;
}

/** The values of an option written as `--name=value` or `--name value`. */
function optionValues(args: readonly string[], name: string): string[] {
  return args.flatMap((argument, index) => {
    const [, option, value = args[index + 1]] = /^--?([\w-]+)(?:=(.*))?$/s.exec(argument) ?? [];
    return option === name && value !== undefined ? [value] : [];
  });
}

/** Linkers define it at either end of the TLS block. */
export const TLS_BASE = "_TLS_MODULE_BASE_";

const ARRAY_BOUND = /^__((?:pre)?init_array|fini_array|exidx)_(start|end)$/;

export class LinkerSymbols {
  /** The expression behind each symbol of a linker script or of `--defsym`. */
  readonly assignments: Map<string, string>;
  /** Whether the command names a linker script. */
  readonly hasScript: boolean;
  /** The symbols of `--wrap`. */
  readonly wrapped: Set<string>;
  /** The address of each symbol that a field was seen to point to. */
  readonly used = new Map<string, number>();
  readonly #listed = new TextMap<number>();
  readonly #sized = new TextMap<true>();
  readonly #imported = new Set<string>();
  #gotBase?: number;

  constructor(
    readonly image: ElfImage,
    readonly map: MapSymbols,
    linkerArguments: readonly string[],
  ) {
    this.wrapped = new Set(optionValues(linkerArguments, "wrap"));
    this.hasScript = linkerArguments.some((word) => /^(-T(?!text|data|bss)|--script)/.test(word));
    this.assignments = new Map(map.assignments);
    for (const definition of optionValues(linkerArguments, "defsym")) {
      const [name = "", expression = ""] = definition.split(/=(.*)/s);
      this.assignments.set(name.trim(), expression.trim());
    }
    for (const symbols of [image.symtab, image.dynsym]) {
      for (let i = 1; symbols && i < symbols.count; i++) {
        const name = unversioned(image.symbolName(symbols, i));
        const isUndefined = symbols.section(i) === SHN.UNDEF;
        if (isUndefined) this.#imported.add(name);
        else if (symbols === image.dynsym && symbols.size(i) > 0) this.#sized.set(name, true);
        if (isUndefined && symbols.value(i) === 0) continue;
        const address = image.addressOf(symbols, i);
        if (symbols.binding(i) === STB.LOCAL) this.#listed.getOrInsert(name, address);
        else this.#listed.set(name, address);
      }
    }
  }

  /** The address that the output, the map or the symbol's name gives it. */
  value(name: string): number | undefined {
    const bound = this.boundOf(name);
    return this.#listed.get(name) ?? this.map.values.get(name) ?? this.used.get(name) ??
      (bound && bound.section.base + (bound.isEnd ? bound.section.size : 0));
  }

  /** The section whose start or end a symbol marks, by the linkers' convention for its name. */
  boundOf(name: string): { section: OutputSection; isEnd: boolean } | undefined {
    if (!name.startsWith("__")) return undefined;
    const [, side, table] = /^__(start|stop)_(.+)$/.exec(name) ?? [];
    const [, array, end] = ARRAY_BOUND.exec(name) ?? [];
    const sectionName = array === "exidx" ? ".ARM.exidx" : array ? `.${array}` : table;
    const [section] = sectionName === undefined ? [] : this.image.sectionsNamed(sectionName);
    return section && { section, isEnd: side === "stop" || end === "end" };
  }

  /** Whether the output leaves the symbol undefined. */
  isImported(name: string): boolean {
    return this.#imported.has(name);
  }

  /** Whether it is a dynamic symbol with a size, as a library's variable with a copy relocation is. */
  hasSize(name: string): boolean {
    return this.#sized.has(name);
  }

  /** The addresses that the symbol may have, where a field says that it is at `hint`. */
  addresses(name: string, hint: number | undefined): number[] {
    const value = this.value(name) ?? (this.#imported.has(name) ? undefined : hint);
    // lld lists this symbol as 0. In an executable it stands for the thread pointer.
    if (name === TLS_BASE && value === 0) return [0, this.image.tls.pointer];
    return value === undefined ? [] : [value];
  }

  learn(name: string, address: number): void {
    this.used.set(name, address);
  }

  /** The address that GOT-relative fields are measured from. The first use settles it. */
  gotBase(hint?: number): number {
    if (this.#gotBase !== undefined) return this.#gotBase;
    const starts = this.image.arch.gotSections.flatMap((name) => this.image.sectionsNamed(name))
      .map(({ base }) => base);
    const isStart = hint !== undefined && starts.includes(hint);
    return this.#gotBase = isStart ? hint : this.value("_GLOBAL_OFFSET_TABLE_") ?? starts[0] ?? 0;
  }
}
