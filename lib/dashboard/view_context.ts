/** What a view shows: the parts of a report that an address names, and how to link to others. */
import type { Report, ReportTarget } from "../report/mod.ts";
import type { Address } from "./address.ts";
import {
  type HunkEntry,
  type IndexedPicture,
  picturesOf,
  type SymbolEntry,
} from "./indexed_picture.ts";

/** How views link to each other, which differs between the server and the single file. */
export interface Links {
  href(address: Address): string;
  /** Whether `symbol` has a view of its own. */
  opens(symbol: SymbolEntry): boolean;
  /** The most pages that the symbols of one section take. */
  symbolPages: number;
  /** The pages that only the server has. */
  server?: { list: string; json: string; file: string; history(name: string): string };
}

export interface ReportContext {
  report: Report;
  links: Links;
  address: Address;
}

export interface TargetContext extends ReportContext {
  target: ReportTarget;
}

export interface PictureContext extends TargetContext {
  picture: IndexedPicture;
}

/** The link to the picture of `context`, or to a place in it. */
export function pictureHref(context: PictureContext, place: Address = {}): string {
  return context.links.href({
    target: context.address.target,
    picture: context.picture.index,
    ...place,
  });
}

/** The link to `symbol`, if it has a view. */
export function symbolHref(context: PictureContext, symbol: SymbolEntry): string | undefined {
  if (!context.links.opens(symbol)) return undefined;
  return pictureHref(context, { section: symbol.section.index, symbol: symbol.index });
}

/** The link to the bytes of `hunk`. */
export function hunkHref(context: PictureContext, hunk: HunkEntry): string {
  return pictureHref(context, { spot: hunk.index });
}

/** One context for each picture of the target that has sections to draw. */
export function pictureContexts(context: TargetContext): PictureContext[] {
  return picturesOf(context.target).filter(({ members }) => !members).map((picture) => ({
    ...context,
    picture,
  }));
}
