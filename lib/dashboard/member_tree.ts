/** Arranges the members of a package, and the places of its findings, as a tree of folders. */
import type { Finding, Site } from "../explain/finding.ts";
import type { ReportTarget } from "../report/mod.ts";
import type { MemberRow } from "../report/picture/mod.ts";
import { picturesOf } from "./indexed_picture.ts";

export interface MemberNode {
  /** Its name within its parent. */
  name: string;
  /** As in a site's `member`; absent for a folder that is no member. */
  member?: string;
  status: MemberRow["status"];
  size?: number;
  /** The places of findings in this member. */
  places: { finding: Finding; site: Site }[];
  children: Map<string, MemberNode>;
}

/** The rest of a path with more folders is one name. */
const DEEPEST = 16;
/** The kinds that say nothing of a member's content. */
const OF_HEADERS = ["archive-metadata", "member-order", "compression"];

function nodeAt(root: MemberNode, path: string[]): MemberNode {
  const names = path.flatMap((name) => {
    const parts = name.split(/(?<=[^/])\/(?!$)/).map((part) => part.replace(/(?<=.)\/$/, ""));
    return parts.length > 1 && parts[0] === "." ? parts.slice(1) : parts;
  });
  if (names.length > DEEPEST) names.push(names.splice(DEEPEST).join("/"));
  const node = names.reduce(
    (parent, name) =>
      parent.children.getOrInsertComputed(
        name,
        () => ({ name, status: "same", places: [], children: new Map() }),
      ),
    root,
  );
  node.member ??= path.join("!");
  return node;
}

function raise(node: MemberNode, status: MemberNode["status"]): void {
  if (node.status === "same" || (node.status === "header" && status !== "same")) {
    node.status = status;
  }
}

/** Marks each folder by what it holds. */
function propagate(node: MemberNode): void {
  for (const child of node.children.values()) {
    propagate(child);
    raise(node, child.status === "added" || child.status === "removed" ? "changed" : child.status);
  }
}

/** The tree of `target`; undefined if that is no package. Without pictures, it has only findings. */
export function memberTree(target: ReportTarget): MemberNode | undefined {
  const root: MemberNode = { name: target.name, status: "same", places: [], children: new Map() };
  const listed = new Map<string, MemberNode>();
  for (const { path, status, size } of picturesOf(target).flatMap(({ members = [] }) => members)) {
    const node = nodeAt(root, path);
    node.size = size;
    raise(node, status);
    listed.set(path.join("!"), node);
  }
  for (const finding of target.findings) {
    for (const site of [finding, ...finding.sites ?? []]) {
      if (site.path === undefined || site.member === undefined) continue;
      const node = listed.get(site.member) ?? nodeAt(root, site.member.split("!"));
      node.places.push({ finding, site });
      raise(node, OF_HEADERS.includes(finding.kind) ? "header" : "changed");
    }
  }
  propagate(root);
  return root.children.size > 0 ? root : undefined;
}
