/** Finds the view that an address names. The server and the single file both come through here. */
import { drawingsOf } from "../indexed_picture.ts";
import type { PictureScene, ReportScene } from "../view_context.ts";
import type { View } from "./parts.tsx";
import { pictureView } from "./picture.tsx";
import { reportView } from "./report.tsx";
import { type Query, searchView } from "./search.tsx";
import { sectionView, symbolView } from "./section.tsx";
import { spotView } from "./hunk.tsx";
import { targetView } from "./target.tsx";

/** The view at `scene.address`; undefined if the report has no such part. */
export function resolveView(scene: ReportScene, query?: Query): View | undefined {
  const { report } = scene;
  if (scene.address.target === undefined && report.targets.length !== 1) return reportView(scene);
  const address = { ...scene.address, target: scene.address.target ?? 0 };
  const target = report.targets[address.target];
  if (!target) return undefined;
  if (address.picture === undefined) return targetView({ ...scene, address, target });
  const drawing = drawingsOf(target)[address.picture];
  return drawing && resolveInPicture({ ...scene, address, target, drawing }, query);
}

function resolveInPicture(scene: PictureScene, query?: Query): View | undefined {
  const { address, drawing } = scene;
  if (address.search) return searchView(scene, query);
  if (address.spot !== undefined) {
    const spot = drawing.spots[address.spot];
    return spot && spotView(scene, spot);
  }
  if (address.section === undefined) return pictureView(scene);
  const section = drawing.sections[address.section];
  if (address.symbol === undefined) return section && sectionView(scene, section);
  const symbol = section?.symbols[address.symbol];
  return symbol && symbolView(scene, symbol);
}
