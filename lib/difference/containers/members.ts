/**
 * Compares the contents of paired members. Compressed data is best read forwards, so members that
 * are not at hand are loaded a batch at a time, from each file in the order in which it has them.
 */
import { Buffer } from "node:buffer";
import { equalBytes, FormatError, unlessDamaged } from "../../binary/bytes.ts";
import { digestOf, equalContent } from "../../package/content.ts";
import { latin1 } from "../../package/fields.ts";
import { LimitError } from "../../package/limits.ts";
import {
  bytesOf,
  type Content,
  contentOf,
  type Entry,
  type Listing,
  openCompressed,
} from "../../package/mod.ts";
import { signerOf } from "../../package/signature.ts";
import { ChangeCollector, rangeOf } from "../collector.ts";
import type { Pairing } from "../match/groups.ts";
import type { ChangedMembers, Version } from "./changed_members.ts";
import { type Both, both } from "./both.ts";
import { type Context, openEntry, storedOf } from "./context.ts";
import { addManifestSections, mayList, withoutConsequences } from "./digest_lists.ts";

type Pair = [Entry, Entry];

/** Bytes from each file. A larger member is not loaded, but read in parts. */
const BATCH_SIZE = 2 ** 25;
/** Bytes of text from both files that are held back until all other members have been compared. */
const MOST_HELD = 2 ** 26;

function isStoredAlike(listings: Both<Listing>, pair: Pair): boolean {
  const [a, b] = pair;
  if (a.size !== b.size || a.packing?.method !== b.packing?.method) return false;
  if (a.size === 0) return true;
  const stored = both(pair, (entry, side) => storedOf(listings[side], entry));
  if (a.digest === undefined && b.digest === undefined) return equalContent(...stored);
  return (a.digest ?? digestOf(stored[0])) === (b.digest ?? digestOf(stored[1]));
}

/** Each pair with its stored bytes. */
function* inBatches(listings: Both<Listing>, pairs: Pair[]): Generator<[Pair, Both<Content>]> {
  const sizeOf = ([a, b]: Pair) => Math.max(a.size, b.size);
  for (let start = 0, end = 0; start < pairs.length; start = end) {
    let size = sizeOf(pairs[end++]!);
    while (end < pairs.length && (size += sizeOf(pairs[end]!)) <= BATCH_SIZE) end++;
    const batch = pairs.slice(start, end);
    const loaded = both(listings, (listing, side) => {
      const entries = batch.map((pair) => pair[side]).sort((a, b) => a.offset - b.offset);
      return new Map(entries.map((entry) => {
        const stored = storedOf(listing, entry);
        const isLeft = entry.size > BATCH_SIZE || stored.keeps(entry.size);
        return [entry, isLeft ? stored : contentOf(new Uint8Array(bytesOf(stored)))];
      }));
    });
    for (const pair of batch) yield [pair, both(pair, (entry, side) => loaded[side].get(entry)!)];
  }
}

export class MemberComparer {
  /** The first file's members whose content differs, or is stored in another way. */
  readonly differing = new Set<Entry>();
  readonly #held: [Pair, Both<string>][] = [];
  #heldSize = 0;

  /** `context` is that of the members. */
  constructor(
    readonly collector: ChangeCollector,
    readonly listings: Both<Listing>,
    readonly changed: ChangedMembers,
    readonly context: Context,
  ) {}

  #version(entry: Entry, side: 0 | 1): Version {
    const listing = this.listings[side];
    return { offset: entry.offset, open: () => openEntry(listing, entry) };
  }

  /** An image lists the digest of each layer both as it is stored and expanded. */
  #noteExpanded(pair: Pair): void {
    this.changed.add(both(pair, (entry, side) => {
      const { offset, open } = this.#version(entry, side);
      return { offset, open: () => openCompressed(open()!, this.context.usage[side])?.expanded };
    }));
  }

  #take(inner: ChangeCollector, [a, b]: Pair, isInPlace: boolean): void {
    const place = isInPlace ? { before: rangeOf(a), after: rangeOf(b) } : undefined;
    this.collector.addMember(inner, a.name, place, this.listings[0].format);
  }

  /** Holds back two texts that may list the digests of other members. */
  #hold(pair: Pair, contents: Both<Content>): boolean {
    if (contents.some((content) => content.read(0, 4096).includes(0))) return false;
    const size = contents[0].size() + contents[1].size();
    if (this.#heldSize + size > MOST_HELD) return false;
    const texts = both(contents, (content) => latin1(bytesOf(content)));
    if (!mayList(texts)) return false;
    addManifestSections(this.changed, texts);
    this.#held.push([pair, texts]);
    this.#heldSize += size;
    return true;
  }

  /** Whether both are valid signatures of a jar by one signer, and what they sign differs. */
  #isSignature([{ name }]: Pair, blocks: Both<Content>): boolean {
    const stem = /^(META-INF\/[^/]+)\.(RSA|DSA|EC)$/.exec(name)?.[1];
    if (!stem || blocks.some((block) => block.size() > BATCH_SIZE)) return false;
    const [a, b] = both(this.listings, (listing, side) =>
      unlessDamaged(() => {
        const entry = listing.entries.find(({ name }) => name === `${stem}.SF`);
        const signed = entry && openEntry(listing, entry).read(0, BATCH_SIZE);
        return signed && { signed, signer: signerOf(bytesOf(blocks[side]), signed) };
      }));
    return !!a?.signer && a.signer === b?.signer && !equalBytes(a.signed, b.signed);
  }

  #reportPacking([a, b]: Pair, summary?: string): void {
    const { format } = this.listings[0];
    const describe = ({ packing, size }: Entry) => `${packing?.method ?? "stored"}, ${size} bytes`;
    this.collector.add({
      kind: "compression",
      cause: "",
      summary: summary ??
        (format === "zip"
          ? "equal contents are compressed differently"
          : "equal contents are stored with other holes"),
      member: a.name,
      field: `${format} member data`,
      before: describe(a),
      after: describe(b),
      ranges: { before: rangeOf(a), after: rangeOf(b) },
      resizes: true,
    });
  }

  #comparePair(pair: Pair, stored: Both<Content>): void {
    const inner = new ChangeCollector(this.collector.hints);
    let contents: Both<Content>;
    try {
      contents = both(pair, ({ packing }, side) => packing?.unpack(stored[side]) ?? stored[side]);
      both(contents, (content) => content.size());
    } catch (error) {
      if (!(error instanceof FormatError) || error instanceof LimitError) throw error;
      const reason = `the member cannot be unpacked (${error.message})`;
      if (equalContent(...stored)) {
        return this.#reportPacking(pair, `the method differs, and ${reason}`);
      }
      this.context.compareBytes(inner, stored, reason);
      return this.#take(inner, pair, true);
    }
    if (pair.some(({ packing }) => packing) && equalContent(...contents)) {
      return this.#reportPacking(pair);
    }
    if (this.#hold(pair, contents)) return;
    if (this.#isSignature(pair, contents)) return this.collector.addConsequence(baseName(pair[0]));
    this.context.compare(inner, contents, this.context);
    this.#take(inner, pair, contents[0] === stored[0] && contents[1] === stored[1]);
  }

  #compareHeld(pair: Pair, texts: Both<string>): void {
    const rest = withoutConsequences(texts, this.changed);
    if (rest[1] !== texts[1]) this.collector.addConsequence(labelOf(pair[0], texts[0]));
    if (rest[0] === rest[1]) return;
    const inner = new ChangeCollector(this.collector.hints);
    const contents = both(rest, (text) => contentOf(Buffer.from(text, "latin1")));
    this.context.compare(inner, contents, this.context);
    const isInPlace = rest[1].length === texts[1].length && pair.every(({ packing }) => !packing);
    this.#take(inner, pair, isInPlace);
  }

  compare({ pairs, onlyBefore, onlyAfter }: Pairing<Entry>): void {
    const places = new Set<string>();
    const differing = pairs.filter((pair) => {
      const [a, b] = pair;
      if (a.isExternal || b.isExternal || isStoredAlike(this.listings, pair)) return false;
      this.differing.add(a);
      // The names of one file share its bytes.
      return places.size < places.add(`${a.offset} ${b.offset}`).size;
    });
    for (const pair of differing) {
      this.changed.add(both(pair, (entry, side) => this.#version(entry, side)));
      if (this.changed.renamed.size > 0) this.#noteExpanded(pair);
    }
    for (const entry of onlyBefore) this.changed.add([this.#version(entry, 0), undefined]);
    for (const entry of onlyAfter) this.changed.add([undefined, this.#version(entry, 1)]);
    // The control files of a .deb come first, and describe what comes after them.
    const isControl = ([{ name }]: Pair) => Number(name.startsWith("control.tar"));
    differing.sort((x, y) => isControl(x) - isControl(y));
    for (const [pair, stored] of inBatches(this.listings, differing)) {
      this.#comparePair(pair, stored);
    }
    for (const [pair, texts] of this.#held) this.#compareHeld(pair, texts);
  }
}

function baseName({ name }: Entry): string {
  return name.replace(/.*\//, "");
}

function labelOf(entry: Entry, text: string): string {
  if (/^Installed-Size: /m.test(text)) return "Installed-Size";
  return /[0-9a-f]{64}/.test(entry.name) ? "digests in the image's JSON" : baseName(entry);
}
