/** What the comparison of one pair of containers needs from those around it. */
import type { Content, Entry, Listing, Usage } from "../../package/mod.ts";
import { digestOf, sliceOf } from "../../package/content.ts";
import type { ChangeCollector } from "../collector.ts";
import type { Both } from "./both.ts";
import type { ChangedMembers } from "./changed_members.ts";

export interface Context {
  usage: Both<Usage>;
  /** How many containers of any kind lie around, and how many of them are ar or fat files. */
  depth: number;
  archiveDepth: number;
  /** Set inside a .deb or .rpm, where one part lists the members of another. */
  changed?: ChangedMembers;
  /** Records at least one change for two contents that are not equal. */
  compare(collector: ChangeCollector, contents: Both<Content>, context: Context): void;
  /** The same, without looking into them. */
  compareBytes(collector: ChangeCollector, contents: Both<Content>, reason: string): void;
}

/** Inside a .deb or .rpm, the cause may lie in another part, so the whole package attributes. */
export function attributeConsequences(collector: ChangeCollector, context: Context): void {
  if (!context.changed) collector.attributeToHeaviest();
}

export function storedOf({ content }: Listing, { offset, size }: Entry): Content {
  return sliceOf(content, offset, size);
}

export function digestOfStored(listing: Listing, entry: Entry): string {
  return entry.digest ?? digestOf(storedOf(listing, entry));
}

/** The content of a member. Throws `FormatError`, now or when it is read, if it is damaged. */
export function openEntry(listing: Listing, entry: Entry): Content {
  const stored = storedOf(listing, entry);
  return entry.packing?.unpack(stored) ?? stored;
}
