/** The members that differ between two packages, for checking the digests that others list. */
import { asBuffer, ByteView, unlessDamaged } from "../../binary/bytes.ts";
import { digestOf } from "../../package/content.ts";
import type { Content, Listing } from "../../package/mod.ts";
import type { Both } from "./both.ts";

/** One file's side of something that differs. It is read only if a digest is looked up. */
export interface Version {
  /** Its place in the archive. Versions are read in that order. */
  offset: number;
  open(): Content | undefined;
}

export interface Measure {
  /** In hex. */
  digest: string;
  size: number;
}

type Versions = Both<Version | undefined>;

/** By the number of hex digits. */
const ALGORITHMS: Record<number, string> = {
  32: "md5",
  40: "sha1",
  64: "sha256",
  96: "sha384",
  128: "sha512",
};

function measure(version: Version, algorithm: string): Measure | undefined {
  return unlessDamaged(() => {
    const content = version.open();
    return content && { digest: digestOf(content, algorithm), size: content.size() };
  });
}

/** Linkers put the note right after the program headers. */
function buildIdOf(version: Version): string | undefined {
  return unlessDamaged(() => {
    const head = asBuffer(version.open()?.read(0, 4096) ?? new Uint8Array());
    for (
      const [isLittle, mark] of [[true, "\x03\0\0\0GNU\0"], [false, "\0\0\0\x03GNU\0"]] as const
    ) {
      const [at, view] = [head.indexOf(mark, 0, "latin1"), new ByteView(head, isLittle)];
      if (at >= 0) return view.slice(at + 8, view.u32(at - 4)).toHex();
    }
  });
}

/** The digests of one side by one algorithm. */
class Table {
  readonly measures = new Map<Versions, Measure>();
  readonly byDigest = new Map<string, Versions[]>();
  known = 0;
}

export class ChangedMembers {
  /** The first pair of archives that was compared, whose members the lists are about. */
  listings?: Both<Listing>;
  /** The first file's digest for each that names a member of the second. */
  renamed: ReadonlyMap<string, string> = new Map();
  readonly #all: Versions[] = [];
  readonly #tables = new Map<string, Table>();

  #buildIds?: Set<string>;

  /** One version is missing for a member that only one file has. */
  add(versions: Versions): void {
    this.#all.push(versions);
  }

  #table(side: 0 | 1, digits: number): Table {
    const table = this.#tables.getOrInsertComputed(`${side} ${digits}`, () => new Table());
    const algorithm = ALGORITHMS[digits];
    if (!algorithm || table.known === this.#all.length) return table;
    const fresh = this.#all.slice(table.known).filter((versions) => versions[side]);
    table.known = this.#all.length;
    for (const versions of fresh.sort((a, b) => a[side]!.offset - b[side]!.offset)) {
      const found = measure(versions[side]!, algorithm);
      if (!found) continue;
      table.measures.set(versions, found);
      table.byDigest.getOrInsert(found.digest, []).push(versions);
    }
    return table;
  }

  /** Both measures of each member that has `digest` in the second file. */
  withDigest(digest: string): Both<Measure>[] {
    const after = this.#table(1, digest.length);
    return (after.byDigest.get(digest) ?? []).flatMap((versions) => {
      const before = this.#table(0, digest.length).measures.get(versions);
      return before ? [[before, after.measures.get(versions)!] as const] : [];
    });
  }

  /** Whether one member has these build ids, in hex, in the two files. */
  hasBuildIds(ids: Both<string>): boolean {
    const idsOf = (side: 0 | 1) => {
      const present = this.#all.filter((versions) => versions[side]);
      return new Map(
        present.sort((a, b) => a[side]!.offset - b[side]!.offset)
          .map((versions) => [versions, buildIdOf(versions[side]!)]),
      );
    };
    if (!this.#buildIds) {
      const [a, b] = [idsOf(0), idsOf(1)];
      this.#buildIds = new Set(
        this.#all.map((versions) => `${a.get(versions)} ${b.get(versions)}`),
      );
    }
    return this.#buildIds.has(ids.join(" "));
  }

  /** Whether `digest` is that of a member that only the file on `side` has. */
  isOnlyIn(side: 0 | 1, digest: string): boolean {
    const found = this.#table(side, digest.length).byDigest.get(digest);
    return found?.some((versions) => !versions[1 - side]) ?? false;
  }
}
