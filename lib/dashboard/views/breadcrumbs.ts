/** The way from the list of reports down to a view. */
import type { SectionEntry, SymbolEntry } from "../indexed_picture.ts";
import {
  pictureHref,
  type PictureScene,
  type ReportScene,
  symbolHref,
  type TargetScene,
} from "../view_context.ts";
import type { Crumb } from "./parts.tsx";

/** Down to the report. One with a single target has no view apart from that target's. */
export function reportTrail({ report, links }: ReportScene): Crumb[] {
  return [
    ...links.server ? [{ label: "Reports", href: links.server.list }] : [],
    ...report.targets.length === 1 ? [] : [{ label: "Targets", href: links.href({}) }],
  ];
}

/** Down to the target. */
export function targetTrail(scene: TargetScene): Crumb[] {
  const href = scene.links.href({ target: scene.address.target });
  return [...reportTrail(scene), { label: scene.target.name, href }];
}

/** Down to the picture, and on to a section and a symbol if they are given. */
export function pictureTrail(
  scene: PictureScene,
  section?: SectionEntry,
  symbol?: SymbolEntry,
): Crumb[] {
  const trail = [...targetTrail(scene), { label: "Sections", href: pictureHref(scene) }];
  if (section) {
    trail.push({ label: section.label, href: pictureHref(scene, { section: section.index }) });
  }
  if (symbol) trail.push({ label: symbol.label, href: symbolHref(scene, symbol) });
  return trail;
}
