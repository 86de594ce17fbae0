/** The symbols that an object for link-time optimization defines: LLVM's bitcode, or gcc's bytecode. */
import { FormatError } from "./bytes.ts";
import { ElfFile, isElf } from "./elf/mod.ts";

export interface BytecodeSymbol {
  name: string;
  /** Whether another definition may take its place. Inline functions are weak too. */
  isWeak: boolean;
}

const BITCODE_MAGIC = [0x42, 0x43, 0xc0, 0xde];
const BLOCK = { strings: 23, symbols: 25 };
/** `irsymtab::storage`: where the header lists the symbols, and the layout of one. */
const IR_SYMTAB = { range: 28, symbolSize: 24, flags: 20, isUndefined: 1 << 3, isWeak: 1 << 4 };
const IS_GLOBAL = 1 << 10;
/** The bits that define the abbreviation of a block's only record, and then name it. */
const BITS_BEFORE_BLOB = 24;

/** What follows the two names of a symbol in gcc's table: kind, visibility, size and slot. */
const GCC_TAIL = 14;
const GCC_KIND = { defined: 0, weak: 1 };

const decoder = new TextDecoder();

function wordAt(bytes: Uint8Array, at: number): number {
  if (at + 4 > bytes.length) throw new FormatError(`the bitcode ends before offset ${at + 4}`);
  return new DataView(bytes.buffer, bytes.byteOffset).getUint32(at, true);
}

/** The content of a block that holds one blob, whose length comes in chunks of six bits. */
function blobOf(block: Uint8Array): Uint8Array {
  let [bit, length] = [BITS_BEFORE_BLOB, 0];
  for (let [scale, chunk] = [1, 32]; chunk & 32; scale *= 32, bit += 6) {
    chunk = wordAt(block, bit >> 3) >> bit % 8 & 63;
    length += (chunk & 31) * scale;
  }
  const start = Math.ceil(bit / 32) * 4;
  return block.subarray(start, start + length);
}

function bitcodeSymbols(bytes: Uint8Array): BytecodeSymbol[] {
  const blocks = new Map<number, Uint8Array>();
  for (let at = BITCODE_MAGIC.length; at + 8 < bytes.length && (wordAt(bytes, at) & 3) === 1;) {
    const end = at + 8 + 4 * wordAt(bytes, at + 4);
    blocks.set(wordAt(bytes, at) >> 2 & 0xff, bytes.subarray(at + 8, end));
    at = end;
  }
  const [table, strings] = [BLOCK.symbols, BLOCK.strings].map((id) => {
    if (!blocks.has(id)) throw new FormatError("the bitcode has no table of symbols");
    return blobOf(blocks.get(id)!);
  }) as [Uint8Array, Uint8Array];
  const [first, count] = [wordAt(table, IR_SYMTAB.range), wordAt(table, IR_SYMTAB.range + 4)];
  const symbols: BytecodeSymbol[] = [];
  for (let i = 0, at = first; i < count; i++, at += IR_SYMTAB.symbolSize) {
    const [start, flags] = [wordAt(table, at), wordAt(table, at + IR_SYMTAB.flags)];
    if (flags & IR_SYMTAB.isUndefined || !(flags & IS_GLOBAL)) continue;
    const name = decoder.decode(strings.subarray(start, start + wordAt(table, at + 4)));
    // `llvm.used` and the like are lists for the compiler, which it joins.
    if (!name.startsWith("llvm.")) symbols.push({ name, isWeak: (flags & IR_SYMTAB.isWeak) !== 0 });
  }
  return symbols;
}

function* gccSymbols(table: Uint8Array): Generator<BytecodeSymbol> {
  for (let at = 0; at < table.length;) {
    const nameEnd = table.indexOf(0, at);
    const tail = nameEnd < 0 ? 0 : table.indexOf(0, nameEnd + 1) + 1;
    if (tail === 0) throw new FormatError(`the bytecode's symbol at offset ${at} has no end`);
    const name = decoder.decode(table.subarray(at, nameEnd));
    const kind = table[tail];
    if (kind === GCC_KIND.defined || kind === GCC_KIND.weak) {
      yield { name, isWeak: kind === GCC_KIND.weak || tail > nameEnd + 2 };
    }
    at = tail + GCC_TAIL;
  }
}

/** Undefined if `bytes` hold no bytecode. Throws `FormatError` if its symbols cannot be read. */
export function bytecodeSymbols(bytes: Uint8Array): BytecodeSymbol[] | undefined {
  if (BITCODE_MAGIC.every((byte, at) => bytes[at] === byte)) return bitcodeSymbols(bytes);
  if (!isElf(bytes)) return undefined;
  const file = new ElfFile(bytes);
  const tables = file.sections.filter(({ name }) => name.startsWith(".gnu.lto_.symtab"));
  return tables.length > 0
    ? tables.flatMap((each) => [...gccSymbols(file.stored(each).bytes)])
    : undefined;
}
