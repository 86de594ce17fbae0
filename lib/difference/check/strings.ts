/** Compares two tables of strings as sets, apart from the strings that another check has seen. */
import { ByteView, decodeName } from "../../binary/bytes.ts";
import { nameReader } from "../../binary/elf/model_symbols.ts";
import type { Section } from "../../binary/model.ts";
import { fileRange } from "../slice/space.ts";
import type { DifferenceKind } from "../kinds.ts";
import type { ChangeCollector } from "../collector.ts";
import { pairInTurn } from "../match/groups.ts";
import { explainText } from "../recognize/text.ts";
import { addCause } from "./causes.ts";

interface Entry {
  text: string;
  offset: number;
  size: number;
}

/** A hash of a string table that ignores the order of the strings, and decodes none of them. */
function unorderedHash(bytes: Uint8Array): number {
  let sum = 0;
  let hash = 0;
  for (let i = 0; i < bytes.length; i++) {
    hash = bytes[i] === 0 ? 0 : Math.imul(hash + bytes[i]! + 1 | 0, 0x9e3779b1) ^ hash >>> 15;
    sum = sum + hash | 0;
  }
  return sum;
}

function stringsOf(section: Section): Map<string, Entry> {
  const bytes = section.data();
  const strings = new Map<string, Entry>();
  const textAt = nameReader(new ByteView(bytes, true, section.name));
  // A COFF string table starts with its size.
  for (let offset = section.name.startsWith("COFF") ? 4 : 0; offset < bytes.length;) {
    const end = bytes.indexOf(0, offset);
    const size = (end < 0 ? bytes.length : end) - offset;
    const text = end < 0 ? decodeName(bytes.subarray(offset)) : textAt(offset);
    if (size > 0) strings.set(text, { text, offset, size });
    offset += size + 1;
  }
  return strings;
}

/**
 * Reports the strings that only one of two tables has, unless they are `known`. Those that no
 * recognizer explains are of `kind`, or are left out if there is none. Says if it found any.
 */
export function compareStrings(
  collector: ChangeCollector,
  [a, b]: [Section, Section],
  isKnown: (text: string) => boolean,
  kind: DifferenceKind | undefined,
): boolean {
  if (a.memorySize === b.memorySize && unorderedHash(a.data()) === unorderedHash(b.data())) {
    return false;
  }
  const [x, y] = [stringsOf(a), stringsOf(b)];
  const only = (own: Map<string, Entry>, other: Map<string, Entry>) =>
    own.values().filter(({ text }) => !other.has(text) && !isKnown(text)).toArray();
  const { pairs, onlyBefore, onlyAfter } = pairInTurn(
    only(x, y),
    only(y, x),
    ({ text }) => /^\w*/.exec(text)![0],
    () => "",
  );
  const scope = a.kind === "debug" ? "debug" : a.name;
  const subject = `a string in ${a.name}`;
  const report = (first?: Entry, second?: Entry) => {
    const site = {
      section: a.name,
      offset: (first ?? second)!.offset,
      before: first?.text ?? "absent",
      after: second?.text ?? "absent",
      ranges: {
        before: first && fileRange(a, first.offset, first.size),
        after: second && fileRange(b, second.offset, second.size),
      },
    };
    const causes = first && second
      ? explainText(first.text, second.text, collector.hints)
      : [undefined];
    for (const cause of causes) {
      if (cause && cause.kind !== "string") {
        addCause(collector, { ...cause, changedPrefix: undefined }, subject, scope, site);
      } else if (kind) addCause(collector, { kind, predicate: "differs" }, subject, scope, site);
    }
  };
  for (const [first, second] of pairs) report(first, second);
  for (const entry of onlyBefore) report(entry, undefined);
  for (const entry of onlyAfter) report(undefined, entry);
  return pairs.length + onlyBefore.length + onlyAfter.length > 0;
}
