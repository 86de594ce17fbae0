/** The lists of addresses that attributes point to: locations, ranges and address tables. */
import type { ByteView } from "../../binary/bytes.ts";
import { type Attribute, attributeName, type Unit } from "../../binary/dwarf/mod.ts";
import type { DebugAddresses } from "./addresses.ts";

/** The attributes that were offsets before there was a form for those. */
const OLD_OFFSETS = /_(location|frame_base|ranges|stmt_list|macro_info|macros|locviews)$/;
const SECTION_OF: [RegExp, string, string][] = [
  [/_(ranges|rnglists_base|start_scope)$/, "ranges", "rnglists"],
  [/_addr_base$/, "addr", "addr"],
  [/_(location|frame_base|locviews|loclists_base)$/, "loc", "loclists"],
];

/** For a value that is an offset into another section, that section's key, or else `other`. */
export function listKeyOf(unit: Unit, value: Attribute): string | undefined {
  const isOld = unit.version < 4 && value.class === "constant" && value.end - value.start >= 4;
  if (value.class !== "offset" && !isOld) return undefined;
  const name = attributeName(value.name);
  if (isOld && (!OLD_OFFSETS.test(name) || name.includes("member"))) return undefined;
  return SECTION_OF.find(([pattern]) => pattern.test(name))?.[unit.version < 5 ? 1 : 2] ?? "other";
}

/** Where each unit's part of a DWARF 5 section ends. */
function contributionEnds(view: ByteView): number[] {
  const ends: number[] = [];
  for (let at = 0; view.has(at, 4); at = ends.at(-1)!) {
    const isLong = view.u32(at) === 0xffffffff && view.has(at, 12);
    ends.push(isLong ? at + 12 + view.u64(at + 4) : at + 4 + view.u32(at));
  }
  return ends;
}

/** The offsets at which the same list starts in the two files, by section. */
export class ListStarts {
  readonly #starts = new Map<string, Map<number, number>>();

  add(key: string, before: number, after: number): void {
    this.#starts.getOrInsert(key, new Map()).set(before, after);
  }

  /** How many bytes of the lists differ in more than addresses; undefined if none is known. */
  countUnequal(
    key: string,
    a: ByteView,
    b: ByteView,
    addresses: DebugAddresses,
  ): number | undefined {
    const starts = this.#starts.get(key);
    if (!starts) return undefined;
    const ends = key === "loc" || key === "ranges" ? [] : contributionEnds(a);
    const limits = Float64Array.from([...starts.keys(), ...ends, a.length]).sort();
    let count = 0;
    limits.forEach((from, index) => {
      const to = starts.get(from);
      if (to === undefined || from >= a.length || to >= b.length) return;
      const size = Math.min(limits[index + 1]! - from, a.length - from, b.length - to);
      const { wordSize } = addresses.comparison.before.binary;
      count += addresses.countUnequal(a.view(from, size), b.view(to, size), wordSize);
    });
    return count;
  }
}
