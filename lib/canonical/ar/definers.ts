/**
 * What each member of an archive defines. A linker takes the first member that defines a symbol,
 * so where two do, their order matters, unless they hold copies of one inline function.
 */
import { unlessDamaged } from "../../binary/bytes.ts";
import { sha256 } from "../../binary/digest.ts";
import { type Binary, type BinarySymbol, readBinary, type Relocation } from "../../binary/mod.ts";
import { lazy } from "../../binary/read.ts";

/** The most of a local constant that is compared. */
const LONGEST_CONSTANT = 4096;

/** The global definitions of one member. */
export class Definer {
  /** False for what is no object, and for bitcode, which only the index describes. */
  readonly isReadable: boolean;
  readonly symbols = new Map<string, BinarySymbol>();
  readonly #binary: Binary;
  readonly #relocations = lazy(() =>
    Map.groupBy(this.#binary.relocations(), ({ section }) => section)
  );
  readonly #globals = new Set<string>();

  constructor(bytes: Uint8Array) {
    this.#binary = readBinary(bytes);
    const symbols = this.#binary.linkage === "object"
      ? unlessDamaged(this.#binary.symbols)
      : undefined;
    this.isReadable = symbols !== undefined;
    for (const symbol of symbols ?? []) {
      if (symbol.binding === "local") continue;
      this.#globals.add(symbol.name);
      if (symbol.section >= 0) this.symbols.set(symbol.name, symbol);
    }
  }

  /** Whether the linker keeps only one copy of the definition of `name`. */
  isComdat(name: string): boolean {
    const section = this.#binary.sections[this.symbols.get(name)?.section ?? -1];
    return section !== undefined && /\b(GROUP|COMDAT)\b/.test(section.attributes);
  }

  /** Equal for copies of a COMDAT definition that have the same bytes and refer to the same things. */
  copyDigest(name: string): string | undefined {
    if (!this.isComdat(name)) return undefined;
    const { section: index, offset } = this.symbols.get(name)!;
    const section = this.#binary.sections[index]!;
    return unlessDamaged(() => {
      const bytes = new Uint8Array(section.data());
      const references = (this.#relocations().get(index) ?? []).map((relocation) => {
        bytes.fill(0, relocation.offset, relocation.offset + relocation.size);
        return `${relocation.offset} ${relocation.type} ${this.#describe(relocation)}`;
      });
      return sha256([offset, section.memorySize, sha256(bytes), ...references].join("\n"));
    });
  }

  /** Each object numbers its own constants, so a local target is told by the string that it starts. */
  #describe({ symbol = "", target, addend, type, size }: Relocation): string {
    const section = target && this.#binary.sections[target.section];
    if (!target || !section || this.#globals.has(symbol)) return `${symbol} ${addend}`;
    if (section.kind !== "data" || section.writable) {
      return `${section.name} ${target.offset + addend}`;
    }
    // ELF on x86-64 measures from the end of the field by taking its size off the addend.
    const start = Math.max(0, target.offset + addend + (type === "R_X86_64_PC32" ? size : 0));
    const bytes = section.data().subarray(start, start + LONGEST_CONSTANT);
    const entrySize = Number(/\.cst(\d+)$/.exec(section.name)?.[1] ?? 0);
    return sha256(bytes.subarray(0, entrySize || bytes.indexOf(0) + 1 || bytes.length));
  }
}
