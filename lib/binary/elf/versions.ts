/** GNU symbol versions: those that a file defines and those that it needs. */
import type { ByteView } from "../bytes.ts";
import { FormatError } from "../bytes.ts";
import type { Range } from "../model.ts";
import { SHT } from "./constants.ts";
import type { ElfFile, ElfSection } from "./file.ts";

export interface Version {
  /** What `.gnu.version` calls it. */
  index: number;
  name: string;
  /** The library that must provide it; absent if the file defines it. */
  library?: string;
  parents: string[];
  flags: number;
  hash: number;
  /** The revision of the record's structure. */
  revision: number;
}

export interface VersionTable {
  versions: Version[];
  /** The records that were read, as ranges of the section. */
  records: Range[];
  /** The offsets of the names that were read, in the string table. */
  names: number[];
}

/** Reads `.gnu.version_d` or `.gnu.version_r`. */
export function readVersions(file: ElfFile, section: ElfSection): VersionTable {
  const view = file.contents(section);
  const strings = file.contents(file.section(section.link));
  const table: VersionTable = { versions: [], records: [], names: [] };
  const nameAt = (offset: number) => {
    table.names.push(view.u32(offset));
    return strings.string(view.u32(offset));
  };
  const list = (start: number, count: number, size: number) =>
    readList(view, start, count, size, table.records);

  if (section.type === SHT.GNU_VERDEF) {
    for (const at of list(0, section.info, 20)) {
      const [name = "", ...parents] = list(at + view.u32(at + 12), view.u16(at + 6), 8).map(nameAt);
      const [revision, flags, index] = [view.u16(at), view.u16(at + 2), view.u16(at + 4)];
      table.versions.push({ index, name, parents, flags, hash: view.u32(at + 8), revision });
    }
    return table;
  }
  for (const need of list(0, section.info, 16)) {
    const [revision, library] = [view.u16(need), nameAt(need + 4)];
    for (const at of list(need + view.u32(need + 8), view.u16(need + 2), 16)) {
      const [hash, flags, index] = [view.u32(at), view.u16(at + 4), view.u16(at + 6)];
      const name = nameAt(at + 8);
      table.versions.push({ index, name, library, parents: [], flags, hash, revision });
    }
  }
  return table;
}

/** The offsets of `count` records, each ending in the distance to the next, the last in 0. */
function readList(
  view: ByteView,
  start: number,
  count: number,
  size: number,
  records: Range[],
): number[] {
  const offsets: number[] = [];
  for (let at = start; offsets.length < count; at += view.u32(at + size - 4)) {
    offsets.push(at);
    records.push({ offset: at, size });
    const isLast = view.u32(at + size - 4) === 0;
    if (isLast !== (offsets.length === count) || records.length * 8 > view.length) {
      throw new FormatError(`Cannot read ${count} linked records in ${view.label}`);
    }
  }
  return offsets;
}
