/** Members that are named after the build id of a program, as `usr/lib/.build-id/ab/cdef` is. */
import type { Entry, Listing } from "../../package/mod.ts";
import type { ChangeCollector } from "../collector.ts";
import { type Pairing, pairInTurn } from "../match/groups.ts";
import type { Both } from "./both.ts";
import type { ChangedMembers } from "./changed_members.ts";
import { digestOfStored } from "./context.ts";

const LINK = /(?<=\.build-id\/)[0-9a-f]{2}\/[0-9a-f]{6,}/;
const FOLDER = /(?<=\.build-id\/)[0-9a-f]{2}\/?$/;

/** Adds such members, and the folders that hold them, to the pairs. Returns their pairs. */
export function pairBuildIdLinks(
  listings: Both<Listing>,
  pairing: Pairing<Entry>,
): [Entry, Entry][] {
  const isNamed = ({ name }: Entry) => LINK.test(name) || FOLDER.test(name);
  const masked = ({ name }: Entry) => name.replace(LINK, "link").replace(FOLDER, "");
  const { pairs } = pairInTurn(
    pairing.onlyBefore.filter(isNamed),
    pairing.onlyAfter.filter(isNamed),
    (entry, side) =>
      `${masked(entry)} ${entry.fields?.link} ${digestOfStored(listings[side], entry)}`,
    masked,
  );
  if (pairs.length === 0) return [];
  // Two ids may share a folder in one file only. The members in it are reported if they differ.
  const taken = new Set(pairs.flat());
  const isLeft = (entry: Entry) => !taken.has(entry) && !(FOLDER.test(entry.name) && !entry.size);
  pairing.pairs = pairing.pairs.concat(pairs);
  pairing.onlyBefore = pairing.onlyBefore.filter(isLeft);
  pairing.onlyAfter = pairing.onlyAfter.filter(isLeft);
  return pairs;
}

/** Folds the names whose ids are those of a member that differs, and reports the others. */
export function checkBuildIdLinks(
  collector: ChangeCollector,
  pairs: [Entry, Entry][],
  changed: ChangedMembers,
): void {
  const links = pairs.filter(([{ name }]) => LINK.test(name));
  for (const [a, b] of links.length > 0 ? links : pairs) {
    const [x, y] = [a, b].map(({ name }) => LINK.exec(name)?.[0].replace("/", ""));
    if (x && y && changed.hasBuildIds([x, y])) {
      collector.addConsequence("names below .build-id");
      continue;
    }
    collector.add({
      kind: "build-id",
      cause: "member names",
      summary: "a member is named after a build id that differs",
      member: a.name,
      before: a.name,
      after: b.name,
    });
  }
}
