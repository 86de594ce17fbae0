/** Lists of addresses that the linker gathers for code in the image, found by their symbols. */
import { hex } from "../../binary/bytes.ts";
import type { PeLink } from "./link.ts";
import type { Locate, Table } from "./tables.ts";

const PSEUDO_RECORD = 12;
const PSEUDO_LIST = "__RUNTIME_PSEUDO_RELOC_LIST__";
const PSEUDO_END = "__RUNTIME_PSEUDO_RELOC_LIST_END__";

/** The places that MinGW's start-up code patches, because they refer to data in a DLL. */
export function readPseudoRelocations(link: PeLink): Table[] {
  const { image, linkerSymbols } = link;
  const [rva, end] = [link.addressOf(PSEUDO_LIST), link.addressOf(PSEUDO_END)];
  if (rva === undefined || end === undefined || end < rva || (end - rva) % PSEUDO_RECORD) return [];
  const [key, size] = ["pseudo-relocations", end - rva];
  const view = image.read(rva, size);
  if (size > 0 && (view.length < size || image.adopt([{ rva, size, key }]).length === 0)) return [];
  linkerSymbols.set(PSEUDO_LIST, { rva, key: `start of ${key}` });
  linkerSymbols.set(PSEUDO_END, { rva: end, key: `end of ${key}` });
  const rows = (locate: Locate) =>
    Array.from({ length: size / PSEUDO_RECORD }, (_, i) => {
      const [slot, place, flags] = [0, 4, 8].map((at) => view.u32(i * PSEUDO_RECORD + at));
      const row = `${locate(place!)} -> ${locate(slot!)} flags ${hex(flags!)}`;
      return i === 0 && slot === 0 ? `header ${row}` : row;
    });
  return [{ key, rva, size, range: image.stored(rva, size), rows }];
}

/** Where the load configuration holds the flags, and each table's address with its count after it. */
const GUARD_FLAGS = 144;
const GUARD_TABLES = { fids: 128, iat: 160, longjmp: 176, eh_cont: 264 };

/** The sorted lists of allowed targets that Control Flow Guard checks jumps against. */
export function readGuardTables({ image }: PeLink): Table[] {
  const directory = image.directory("LoadConfig");
  const config = directory && image.read(directory.rva, directory.size);
  if (!config?.has(GUARD_FLAGS, 4)) return [];
  return Object.entries(GUARD_TABLES).flatMap(([name, at]): Table[] => {
    if (!config.has(at, 16)) return [];
    const [key, rva, count] = [
      `guard table ${name}`,
      config.u64(at) - image.imageBase,
      config.u64(at + 8),
    ];
    // The top bits of the flags count the bytes after each address; lld 14 writes one but says 0.
    const extra = Math.max(config.u32(GUARD_FLAGS) >>> 28, name === "eh_cont" ? 1 : 0);
    const [stride, size] = [4 + extra, count * (4 + extra)];
    const view = image.read(rva, size);
    if (view.length < size || image.adopt([{ rva, size, key }]).length === 0) return [];
    const rows = (locate: Locate) =>
      Array.from({ length: count }, (_, i) => {
        const target = view.u32(i * stride);
        const remark = i > 0 && target < view.u32((i - 1) * stride) ? " out of order" : "";
        return `${locate(target)} ${view.slice(i * stride + 4, extra).join(" ")}${remark}`
          .trimEnd();
      });
    return [{ key, rva, size, range: image.stored(rva, size), rows }];
  });
}
