/** Android's packed relocations: groups of entries that share fields, all in LEB128. */
import { Cursor, FormatError } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { ElfFile, ElfSection } from "./file.ts";

export interface PackedRelocation {
  offset: number;
  type: number;
  symbol: number;
  addend: number;
}

const MAGIC = "APS2";
const GROUP = { SHARES_INFO: 1, SHARES_STRIDE: 2, SHARES_ADDEND: 4, HAS_ADDEND: 8 } as const;

/** The entries of a table, and how many bytes of it they take. */
export function readPackedRelocations(
  file: ElfFile,
  section: ElfSection,
): { entries: PackedRelocation[]; size: number } {
  const cursor = new Cursor(file.contents(section));
  if (String.fromCharCode(...cursor.bytes(MAGIC.length)) !== MAGIC) {
    throw new FormatError(`Cannot read ${section.name}: it does not start with ${MAGIC}`);
  }
  const count = cursor.sleb();
  // A group may take no bytes for its entries, but each entry has a word of the file to itself.
  checkLimit("relocations", count, Math.min(LIMITS.relocations, file.bytes.length / file.wordSize));
  const types = file.wordSize === 8 ? 2 ** 32 : 2 ** 8;
  const entries: PackedRelocation[] = [];
  let [offset, addend] = [cursor.sleb(), 0];
  while (entries.length < count) {
    const [size, flags] = [cursor.sleb(), cursor.sleb()];
    checkLimit("relocations in a group", size, count - entries.length);
    const stride = flags & GROUP.SHARES_STRIDE ? cursor.sleb() : undefined;
    const sharedInfo = flags & GROUP.SHARES_INFO ? cursor.sleb() : undefined;
    if (!(flags & GROUP.HAS_ADDEND)) addend = 0;
    else if (flags & GROUP.SHARES_ADDEND) addend += cursor.sleb();
    for (let i = 0; i < size; i++) {
      offset += stride ?? cursor.sleb();
      const info = sharedInfo ?? cursor.sleb();
      if (flags & GROUP.HAS_ADDEND && !(flags & GROUP.SHARES_ADDEND)) addend += cursor.sleb();
      entries.push({ offset, type: info % types, symbol: Math.floor(info / types), addend });
    }
  }
  return { entries, size: cursor.offset };
}
