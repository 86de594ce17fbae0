/** Finds the view that an address names. The server and the single file both come through here. */
import { picturesOf } from "../indexed_picture.ts";
import type { PictureContext, ReportContext } from "../view_context.ts";
import type { View } from "./parts.tsx";
import { pictureView } from "./picture.tsx";
import { reportView } from "./report.tsx";
import { type Query, searchView } from "./search.tsx";
import { sectionView, symbolView } from "./section.tsx";
import { hunkView } from "./hunk.tsx";
import { targetView } from "./target.tsx";

/** The view at `context.address`; undefined if the report has no such part. */
export function resolveView(context: ReportContext, query?: Query): View | undefined {
  const { report } = context;
  if (context.address.target === undefined && report.targets.length !== 1) {
    return reportView(context);
  }
  const address = { ...context.address, target: context.address.target ?? 0 };
  const target = report.targets[address.target];
  if (!target) return undefined;
  if (address.picture === undefined) return targetView({ ...context, address, target });
  const picture = picturesOf(target)[address.picture];
  return picture && resolveInPicture({ ...context, address, target, picture }, query);
}

function resolveInPicture(context: PictureContext, query?: Query): View | undefined {
  const { address, picture } = context;
  if (address.search) return searchView(context, query);
  if (address.spot !== undefined) {
    const hunk = picture.hunks[address.spot];
    return hunk && hunkView(context, hunk);
  }
  if (address.section === undefined) return pictureView(context);
  const section = picture.sections[address.section];
  if (address.symbol === undefined) return section && sectionView(context, section);
  const symbol = section?.symbols[address.symbol];
  return symbol && symbolView(context, symbol);
}
