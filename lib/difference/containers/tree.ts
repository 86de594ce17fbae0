/** Lists the members of two packages side by side, at every depth, for a picture of them. */
import { equalBytes, FormatError } from "../../binary/bytes.ts";
import { readBinary } from "../../binary/mod.ts";
import { hasSignature } from "../../package/content.ts";
import { LimitError, PACKAGE_LIMITS } from "../../package/limits.ts";
import {
  archiveReaderOf,
  bytesOf,
  contentOf,
  type Entry,
  type Listing,
  openCompressed,
  packageFormatOf,
  Usage,
} from "../../package/mod.ts";
import { ChangeCollector } from "../collector.ts";
import { listingOf } from "./ar.ts";
import { type Both, both } from "./both.ts";
import { openEntry } from "./context.ts";
import { differingFields } from "./headers.ts";
import { pairByName } from "./pairing.ts";

/** `header`: only its time, owner or the like differs. `added`: only the second package has it. */
export const MEMBER_STATUSES = ["same", "header", "changed", "added", "removed"] as const;

/** One member of either package. */
export interface ListedMember {
  /** Its name, after the names of the members that hold it. Empty for what a lone gzip holds. */
  path: string[];
  status: typeof MEMBER_STATUSES[number];
  size: number;
  /** Both contents, if they differ and hold no members. */
  contents?: Both<Uint8Array>;
}

/** The members are held in memory, so packages that expand to more than this are not listed. */
const MOST_EXPANDED = 2 ** 26;

function isDeb(bytes: Uint8Array): boolean {
  return hasSignature(bytes, "!<arch>\ndebian-binary");
}

/** Whether `bytes` are a package, an archive or a compressed file. A static library is none. */
export function isPackage(bytes: Uint8Array): boolean {
  return isDeb(bytes) || packageFormatOf(contentOf(bytes)) !== undefined;
}

/** The listing of a file, or its bytes without their compression if it is no archive. */
function open(bytes: Uint8Array, usage: Usage): Listing | Uint8Array {
  if (isDeb(bytes)) return listingOf(readBinary(bytes));
  const content = contentOf(bytes);
  const reader = archiveReaderOf(content);
  if (reader) return reader.read(content, usage);
  const layer = openCompressed(content, usage);
  return layer ? bytesOf(layer.expanded) : bytes;
}

/** `read()`, or undefined if the data is damaged or encrypted. */
function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof FormatError) || error instanceof LimitError) throw error;
  }
}

function* within(
  files: Both<Uint8Array>,
  path: string[],
  usage: Both<Usage>,
  depth: number,
): Generator<ListedMember> {
  const [a, b] = depth < PACKAGE_LIMITS.depth &&
      unlessDamaged(() => both(files, (file, side) => open(file, usage[side]))) || files;
  if (a instanceof Uint8Array || b instanceof Uint8Array) {
    const rest = both([a, b], (each, side) => each instanceof Uint8Array ? each : files[side]);
    if (rest[0] !== files[0] || rest[1] !== files[1]) yield* within(rest, path, usage, depth + 1);
    else if (!equalBytes(...files)) {
      yield { path, status: "changed", size: files[0].length, contents: files };
    }
    return;
  }
  const listings = [a, b] as const;
  const { pairs, onlyBefore, onlyAfter } = pairByName(new ChangeCollector({}), listings);
  const pathOf = ({ name }: Entry) => name === "" ? path : [...path, name];
  for (const pair of pairs) {
    const contents = both(pair, (entry, side) => {
      const read = (entry: Entry) => bytesOf(openEntry(listings[side], entry));
      return unlessDamaged(() => read(entry)) ?? read({ ...entry, packing: undefined });
    });
    const isChanged = !equalBytes(...contents);
    const fields = differingFields(both(pair, ({ fields = {} }) => fields), a);
    const status = isChanged ? "changed" : fields.length > 0 ? "header" : "same";
    yield { path: pathOf(pair[0]), status, size: contents[0].length };
    if (isChanged) yield* within(contents, pathOf(pair[0]), usage, depth + 1);
  }
  for (const entry of onlyBefore) {
    yield { path: pathOf(entry), status: "removed", size: entry.size };
  }
  for (const entry of onlyAfter) yield { path: pathOf(entry), status: "added", size: entry.size };
}

/**
 * The members of two packages. Only those that differ are looked into. Undefined if the packages are
 * too large for that.
 */
export function listMembers(before: Uint8Array, after: Uint8Array): ListedMember[] | undefined {
  const usage = both([before, after], () => {
    const usage = new Usage();
    usage.add("expanded", PACKAGE_LIMITS.expanded - MOST_EXPANDED);
    return usage;
  });
  try {
    const members = new Map<string, ListedMember>();
    for (const member of within([before, after], [], usage, 0)) {
      const key = JSON.stringify(member.path);
      if (member.status !== "same" || !members.has(key)) members.set(key, member);
    }
    return [...members.values()];
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
  }
}
