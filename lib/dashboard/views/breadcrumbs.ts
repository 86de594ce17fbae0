/** The breadcrumbs that lead from the list of reports to a view. */
import type { SectionEntry, SymbolEntry } from "../indexed_picture.ts";
import {
  type PictureContext,
  pictureHref,
  type ReportContext,
  symbolHref,
  type TargetContext,
} from "../view_context.ts";
import type { Breadcrumb } from "./parts.tsx";

/**
 * The breadcrumbs of a report. A report with one target adds none, since its view is that target's.
 */
export function reportBreadcrumbs({ report, links }: ReportContext): Breadcrumb[] {
  return [
    ...links.server ? [{ label: "Reports", href: links.server.list }] : [],
    ...report.targets.length === 1 ? [] : [{ label: "Targets", href: links.href({}) }],
  ];
}

/** The breadcrumbs of a target. */
export function targetBreadcrumbs(context: TargetContext): Breadcrumb[] {
  const href = context.links.href({ target: context.address.target });
  return [...reportBreadcrumbs(context), { label: context.target.name, href }];
}

/** The breadcrumbs of a picture, followed by those of `section` and `symbol` if they are given. */
export function pictureBreadcrumbs(
  context: PictureContext,
  section?: SectionEntry,
  symbol?: SymbolEntry,
): Breadcrumb[] {
  const breadcrumbs = [...targetBreadcrumbs(context), {
    label: context.picture.member || "Sections",
    href: pictureHref(context),
  }];
  if (section) {
    breadcrumbs.push({
      label: section.label,
      href: pictureHref(context, { section: section.index }),
    });
  }
  if (symbol) breadcrumbs.push({ label: symbol.label, href: symbolHref(context, symbol) });
  return breadcrumbs;
}
