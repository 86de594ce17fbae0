/** Where two versions of one atom differ. */
import { asBuffer } from "../../binary/bytes.ts";
import type { AtomEntry, Reference } from "../../canonical/mod.ts";
import type { Site } from "../finding.ts";
import type { Pair } from "./changes.ts";

/** A relocated field that points elsewhere. */
export interface Retarget {
  before: Reference;
  after: Reference;
}

export interface AtomDifference {
  retargets: Retarget[];
  /** The first byte that differs outside those fields. */
  firstByte?: { offset: number; before: string; after: string };
  /** The field at that byte, if only one of the two could be read back. */
  halfRead?: Partial<Retarget>;
}

const SHOWN_BYTES = 8;

/** Compares bytes and targets. */
export function compareAtoms(pair: Pair<AtomEntry>): AtomDifference {
  const [a, b] = [pair.before.atom.content(), pair.after.atom.content()];
  const retargets: Retarget[] = [];
  let offset = a.bytes.findIndex((byte, i) => byte !== b.bytes[i]);
  if (offset < 0 && pair.before.size !== pair.after.size) {
    offset = Math.min(pair.before.size, pair.after.size);
  }
  const others = Map.groupBy(b.references, (reference) => `${reference.offset} ${reference.type}`);
  const unmatched: Reference[] = [];
  for (const before of a.references) {
    const after = others.get(`${before.offset} ${before.type}`)?.shift();
    if (!after) unmatched.push(before);
    else if (after.token !== before.token) retargets.push({ before, after });
  }
  if (offset < 0) offset = (unmatched[0] ?? [...others.values()].flat()[0])?.offset ?? -1;
  if (offset < 0) return { retargets };
  const shown = (bytes: Uint8Array) =>
    asBuffer(bytes).toString("hex", offset, offset + SHOWN_BYTES).replace(/(..)(?=.)/g, "$1 ") ||
    "nothing";
  const isThere = (field: Reference) =>
    offset >= field.offset && offset < field.offset + field.size;
  const halfRead = pair.before.doubt === pair.after.doubt
    ? undefined
    : { before: unmatched.find(isThere), after: [...others.values()].flat().find(isThere) };
  return {
    retargets,
    halfRead,
    firstByte: { offset, before: shown(a.bytes), after: shown(b.bytes) },
  };
}

/** The place `offset` bytes into an atom, by symbol and source line. */
export function siteAt({ before, after }: Pair<AtomEntry>, offset: number, size: number): Site {
  const symbol = before.atom.symbols().findLast((each) =>
    each.offset <= offset && (each.size === 0 || offset <= each.offset + each.size)
  );
  const rangeIn = ({ range }: AtomEntry) =>
    range && offset < range.size
      ? { offset: range.offset + offset, size: Math.min(size, range.size - offset) }
      : range;
  return {
    section: before.section,
    symbol: symbol?.name,
    offset: offset - (symbol?.offset ?? 0),
    input: before.atom.input,
    source: before.atom.sourceLine?.(offset),
    ranges: { before: rangeIn(before), after: rangeIn(after) },
  };
}

/** The place of a field that points elsewhere, with both targets. */
export function retargetSite(pair: Pair<AtomEntry>, { before, after }: Retarget): Site {
  const site = siteAt(pair, before.offset, before.size);
  const [first, other] = [before.describe(), after.describe()];
  const second = other === first ? `${other}, by another route or with other content` : other;
  return {
    ...site,
    relocation: { offset: site.offset!, type: before.type, before: first, after: second },
  };
}

/** The first place at which two atoms differ. */
export function firstSite(
  pair: Pair<AtomEntry>,
  { firstByte, halfRead, retargets: [retarget] } = compareAtoms(pair),
): Site {
  if (retarget && (!firstByte || retarget.before.offset < firstByte.offset)) {
    return retargetSite(pair, retarget);
  }
  const field = halfRead?.before ?? halfRead?.after;
  if (field) {
    const site = siteAt(pair, field.offset, field.size);
    const [before, after] = [halfRead?.before, halfRead?.after].map((each) =>
      each?.describe() ?? "somewhere else"
    );
    return {
      ...site,
      relocation: { offset: site.offset!, type: field.type, before: before!, after: after! },
    };
  }
  const { offset, before, after } = firstByte ??
    { offset: 0, before: pair.before.section, after: pair.after.section };
  return { ...siteAt(pair, offset, SHOWN_BYTES), before, after };
}
