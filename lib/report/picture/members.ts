/** What a picture keeps of a package: its list of members, and the findings inside each program. */
import { isBinary } from "../../binary/mod.ts";
import { type ListedMember, MEMBER_STATUSES } from "../../difference/mod.ts";
import type { Finding, Site } from "../../explain/finding.ts";
import { clip, jsonSize } from "./pack.ts";
import type { MemberRow } from "./types.ts";

const MAX_MEMBERS = 2000;

/** The members that fit in `budget` bytes, in their order. Those that differ most are kept first. */
export function memberRows(members: ListedMember[], budget: number): MemberRow[] {
  const rank = ({ status }: ListedMember) => Math.min(2, MEMBER_STATUSES.indexOf(status));
  const rows = new Map<ListedMember, MemberRow>();
  const ranked = members.filter(({ path }) => path.length > 0).sort((a, b) => rank(b) - rank(a));
  for (const member of ranked.slice(0, MAX_MEMBERS)) {
    const row = { path: member.path.map(clip), status: member.status, size: member.size };
    if ((budget -= jsonSize(row)) < 0) break;
    rows.set(member, row);
  }
  return members.flatMap((member) => rows.get(member) ?? []);
}

/** Whether `member` is a program or library that differs. */
export function isChangedProgram({ contents }: ListedMember): boolean {
  return contents?.every(isBinary) ?? false;
}

/**
 * `finding` as if the member at `path` were the whole output; undefined if it has no place there.
 * Its ranges count from the start of the package, so they are dropped, and its places go by name.
 */
export function withinMember(finding: Finding, path: string): Finding | undefined {
  const [first, ...sites] = [finding, ...finding.sites ?? []].flatMap((site: Site) => {
    const { member = "" } = site;
    if (path !== "" && member !== path && !member.startsWith(`${path}!`)) return [];
    const rest = path === "" ? member : member.slice(path.length + 1);
    if (!rest && site.section === undefined && site.symbol === undefined) return [];
    return { ...site, member: rest || undefined, ranges: undefined };
  });
  const { kind, factors, summary, inputs, weight, subjects } = finding;
  return first && { kind, factors, summary, inputs, weight, subjects, ...first, sites };
}
