/**
 * Text that lists the digests of other members: `md5sums`, a wheel's RECORD, a jar's manifest, the
 * JSON of an image. No such file is known by its name. A digest, and the size beside it, counts as
 * a consequence only if on each side it is that of the same member, and that member differs.
 */
import { Buffer } from "node:buffer";
import { lazy } from "../../binary/read.ts";
import { contentOf, type Listing } from "../../package/mod.ts";
import type { ChangedMembers, Measure } from "./changed_members.ts";
import { type Both, both } from "./both.ts";
import { withNamesOfFirst } from "./images.ts";

/** Hex; base64 as in RECORD and npm's lock files; base64 in a manifest, which wraps its lines. */
const DIGEST =
  /(?<![0-9a-f])[0-9a-f]{32,128}(?![0-9a-zA-Z+])|(?<=sha\d{1,3}[=-])[\w+/-]{27,86}|(?<=-Digest[\w-]{0,30}: )(?:[\w+/]|\r?\n ){22,96}/g;
/** The member that a record is about, in a manifest, in `md5sums` and in RECORD. */
const NAME = /^Name: (.*)|^[0-9a-f]{32,128} [ *](?:\.\/)?(.*)|^"?(.*?)"?,sha\d+=/;
const INSTALLED_SIZE = /^Installed-Size: (\d+)$/m;
/** How far from a digest the size of its member may stand. */
const NEAR = 160;
const LONGEST_LINE = 1024;

function isHex(token: string): boolean {
  return /^[0-9a-f]+$/.test(token);
}

function toHex(token: string): string {
  return isHex(token) ? token : Buffer.from(token, "base64").toString("hex");
}

function digestsIn(text: string): string[] {
  return text.match(DIGEST) ?? [];
}

/** Whether two texts differ in anything that may follow from other members. */
export function mayList(texts: Both<string>): boolean {
  return texts.some((text) => text.search(DIGEST) >= 0 || INSTALLED_SIZE.test(text));
}

/** The sections of a manifest, or else the lines. */
function recordsOf(text: string): string[] {
  return text.split(text.includes("\nName: ") ? /(?<=\n\r?\n)/ : /(?<=\n)/);
}

function nameOf(record: string): string | undefined {
  return NAME.exec(record.replace(/\r?\n /g, ""))?.slice(1).find((name) => name !== undefined);
}

/** Adds the sections of a jar's manifest to `changed`, since its signature file lists those. */
export function addManifestSections(changed: ChangedMembers, texts: Both<string>): void {
  if (!texts.every((text) => text.startsWith("Manifest-Version:"))) return;
  const [a, b] = both(texts, (text) => new Map(recordsOf(text).map((r) => [nameOf(r), r])));
  const version = (text?: string) =>
    text === undefined ? text : { offset: 0, open: () => contentOf(Buffer.from(text, "latin1")) };
  for (const name of new Set([...a.keys(), ...b.keys()])) {
    if (a.get(name) !== b.get(name)) changed.add([version(a.get(name)), version(b.get(name))]);
  }
}

/** The second text, with the first file's digests and sizes where they follow from a member. */
function withDigestsOfFirst([before, after]: Both<string>, changed: ChangedMembers): string {
  const [listed, kept] = both([before, after], (text) => Map.groupBy(digestsIn(text), toHex));
  const edits = new Map<number, [length: number, text: string]>();
  const known = new Map<string, Map<string, Both<Measure>>>();
  const digestsByName = lazy(() =>
    new Map(before.matchAll(DIGEST).map((match) => [nameAt(before, match.index), toHex(match[0])]))
  );
  for (const { 0: token, index } of after.matchAll(DIGEST)) {
    const digest = toHex(token);
    if (listed.get(digest)?.length === kept.get(digest)!.length) continue;
    const candidates = known.getOrInsertComputed(digest, () => {
      const all = changed.withDigest(digest).filter(([a]) => listed.has(a.digest));
      return new Map(all.map((measures) => [measures[0].digest, measures]));
    });
    // Two members that are equal in the second file need not be so in the first.
    const measures = candidates.size < 2
      ? candidates.values().next().value
      : candidates.get(digestsByName().get(nameAt(after, index)) ?? "");
    if (!measures) continue;
    const [a, b] = measures;
    edits.set(index, [token.length, listed.get(a.digest)![0]!]);
    if (a.size === b.size) continue;
    const start = Math.max(0, index - NEAR);
    const distance = (at: number) => at > index ? at - index - token.length : index - at;
    const places = after.slice(start, index + token.length + NEAR)
      .matchAll(new RegExp(`(?<=[\\s,:"=])${b.size}(?=[\\s,"}]|$)`, "g"))
      .map((match) => start + match.index).filter((at) => !edits.has(at)).toArray();
    const [nearest] = places.sort((x, y) => distance(x) - distance(y));
    if (nearest !== undefined) edits.set(nearest, [`${b.size}`.length, `${a.size}`]);
  }
  let [text, at] = ["", 0];
  for (const [index, [length, replacement]] of [...edits].sort(([x], [y]) => x - y)) {
    text += after.slice(at, index) + replacement;
    at = index + length;
  }
  return text + after.slice(at);
}

/** The member that the line at `index` is about. */
function nameAt(text: string, index: number): string | undefined {
  const start = text.slice(Math.max(0, index - LONGEST_LINE), index).replace(/^[^]*\n/, "");
  return nameOf(start + text.slice(index, index + LONGEST_LINE).split("\n", 1)[0]);
}

/** In KiB, as dpkg-gencontrol counts: each file rounded up, and one for anything else. */
function installedSize({ entries }: Listing): number {
  const sizes = entries.map(({ size, fields = {} }) =>
    "hard link" in fields ? 0 : fields.type === "file" ? Math.ceil(size / 1024) : 1
  );
  return sizes.reduce((sum, size) => sum + size, 0);
}

function withInstalledSizeOfFirst(texts: Both<string>, { listings }: ChangedMembers): string {
  const [a, b] = both(texts, (text) => Number(INSTALLED_SIZE.exec(text)?.[1]));
  const follows = listings && b - a === installedSize(listings[1]) - installedSize(listings[0]);
  return follows ? texts[1].replace(INSTALLED_SIZE, `Installed-Size: ${a}`) : texts[1];
}

/** The records, without those of members that only this side has. */
function sharedRecords(texts: Both<string>, changed: ChangedMembers): Both<string[]> {
  const records = both(texts, recordsOf);
  const names = both(records, (all) => new Set(all.map(nameOf)));
  return both(
    records,
    (all, side) =>
      all.filter((record) =>
        nameOf(record) === undefined || names[1 - side]!.has(nameOf(record)) ||
        !digestsIn(record).some((token) => changed.isOnlyIn(side, toHex(token)))
      ),
  );
}

/** Whether the same records stand in each text as their members do in its archive. */
function followOrder(records: Both<string[]>, { listings }: ChangedMembers): boolean {
  if (!listings || records[0].toSorted().join("") !== records[1].toSorted().join("")) return false;
  const named = (record: string) => nameOf(record) === undefined ? record : "";
  if (records[0].some((record, index) => named(record) !== named(records[1][index]!))) return false;
  return both(records, (all, side) => {
    const places = new Map(listings[side].entries.map(({ name }, index) => [name, index]));
    const order = all.map(nameOf).flatMap((name) => name ? places.get(name) ?? NaN : []);
    return order.every((place, index) => place >= (order[index - 1] ?? 0));
  }).every(Boolean);
}

/** The two texts without what follows from other members. They are equal if nothing else differs. */
export function withoutConsequences(texts: Both<string>, changed: ChangedMembers): Both<string> {
  const [before] = texts;
  let after = withNamesOfFirst(withDigestsOfFirst(texts, changed), changed.renamed);
  after = withInstalledSizeOfFirst([before, after], changed);
  if (before === after) return [before, after];
  const records = sharedRecords([before, after], changed);
  const isSame = records[0].join("") === records[1].join("") || followOrder(records, changed);
  return isSame ? [before, before] : [before, after];
}
