/** A package as a tree of its members, with those that changed open. */
import type { FC } from "hono/jsx";
import { SIDES } from "../../report/picture/mod.ts";
import { counted, placeOf, visible } from "../../report/wording.ts";
import { picturesOf } from "../indexed_picture.ts";
import type { MemberNode } from "../member_tree.ts";
import { pictureContexts, pictureHref, type TargetContext } from "../view_context.ts";
import { sideNames, sizeText } from "../words.ts";
import { valueAt } from "./finding.tsx";
import { LineDiff } from "./line_diff.tsx";
import { StatusTag } from "./parts.tsx";

const LISTED_PLACES = 5;
/** A folder with more members stays closed if only their headers differ. */
const FEW_MEMBERS = 12;

const MemberStatus: FC<{ context: TargetContext; node: MemberNode }> = ({ context, node }) => {
  const names = sideNames(context.target, []);
  switch (node.status) {
    case "same":
      return null;
    case "header":
      return <StatusTag status="moved" label="header differs" />;
    case "changed":
      return <StatusTag status="changed" />;
    default:
      return (
        <StatusTag
          status="changed"
          label={`only in ${node.status === "added" ? names.after : names.before}`}
        />
      );
  }
};

const Place: FC<MemberNode["places"][number]> = ({ finding, site }) => (
  <li class="place">
    <span class="chip">{finding.kind}</span>{" "}
    {visible(placeOf({ ...site, member: undefined, path: undefined, ranges: undefined }))}
    {site.diff ? <LineDiff rows={site.diff} /> : (
      <span class="values">
        {SIDES.flatMap((side) => valueAt(site, side) ?? []).map(visible).join("  |  ")}
      </span>
    )}
  </li>
);

function isChanged({ status }: MemberNode): boolean {
  return status !== "same" && status !== "header";
}

const Member: FC<{ context: TargetContext; node: MemberNode; isRoot?: boolean }> = (
  { context, node, isRoot },
) => {
  const { places, size } = node;
  const children = [...node.children.values()];
  const drawn = pictureContexts(context).find(({ picture }) =>
    picture.member !== undefined && picture.member === node.member
  );
  const heading = (
    <>
      <span class="name">{visible(node.name)}</span>
      <MemberStatus context={context} node={node} />
      <span class="size">
        {children.length > 0 ? counted(children.length, "item") : size ? sizeText(size) : ""}
      </span>
    </>
  );
  if (children.length + places.length === 0 && !drawn) return <li class="leaf">{heading}</li>;
  const isSmall = children.length > 0 && children.length <= FEW_MEMBERS;
  const ranked = children.length > FEW_MEMBERS
    ? children.toSorted((a, b) => Number(isChanged(b)) - Number(isChanged(a)))
    : children;
  const listed = places.toSorted((a, b) => b.finding.weight - a.finding.weight);
  return (
    <li>
      <details open={isRoot || isChanged(node) || node.status === "header" && isSmall}>
        <summary>{heading}</summary>
        <ul>
          {listed.slice(0, LISTED_PLACES).map((place) => <Place {...place} />)}
          {places.length > LISTED_PLACES && (
            <li class="place">{counted(places.length - LISTED_PLACES, "more place")}</li>
          )}
          {drawn && (
            <li class="place">
              <a class="onward" href={pictureHref(drawn)}>Sections and symbols</a>
            </li>
          )}
          {ranked.map((child) => <Member context={context} node={child} />)}
        </ul>
      </details>
    </li>
  );
};

/** The card with the tree of a package. */
export const PackageCard: FC<{ context: TargetContext; root: MemberNode }> = (
  { context, root },
) => {
  const lists = picturesOf(context.target).filter(({ members }) => members);
  const omitted = Math.max(0, ...lists.map(({ omitted }) => omitted.members ?? 0));
  return (
    <section>
      <h2>The package</h2>
      <div class="card">
        <ul class="tree">
          <Member context={context} node={root} isRoot />
        </ul>
        {lists.length === 0 && <p class="muted">Only the members that findings name are listed.</p>}
        {omitted > 0 && (
          <p class="muted">
            Left out to keep the report small:{" "}
            {counted(omitted, "member")}. What changed is kept first.
          </p>
        )}
      </div>
    </section>
  );
};
