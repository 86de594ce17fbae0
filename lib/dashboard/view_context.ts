/** What a view shows: the parts of a report that an address names, and how to link to others. */
import type { Report, ReportTarget } from "../report/mod.ts";
import type { Address } from "./address.ts";
import { type Drawing, drawingsOf, type SpotEntry, type SymbolEntry } from "./indexed_picture.ts";

/** All that differs between a report on the server and the same report in one file. */
export interface Links {
  href(address: Address): string;
  /** Whether `symbol` has a view of its own. */
  opens(symbol: SymbolEntry): boolean;
  /** The most pages that the symbols of one section take. */
  symbolPages: number;
  /** The pages that only the server has. */
  server?: { list: string; json: string; file: string; history(name: string): string };
}

export interface ReportScene {
  report: Report;
  links: Links;
  address: Address;
}

export interface TargetScene extends ReportScene {
  target: ReportTarget;
}

export interface PictureScene extends TargetScene {
  drawing: Drawing;
}

/** The link to the picture of `scene`, or to a place in it. */
export function pictureHref(scene: PictureScene, place: Address = {}): string {
  return scene.links.href({ target: scene.address.target, picture: scene.drawing.index, ...place });
}

/** The link to `symbol`, if it has a view. */
export function symbolHref(scene: PictureScene, symbol: SymbolEntry): string | undefined {
  if (!scene.links.opens(symbol)) return undefined;
  return pictureHref(scene, { section: symbol.section.index, symbol: symbol.index });
}

/** The link to the bytes of `spot`. */
export function spotHref(scene: PictureScene, spot: SpotEntry): string {
  return pictureHref(scene, { spot: spot.index });
}

/** One scene for each picture of the target. */
export function pictureScenes(scene: TargetScene): PictureScene[] {
  return drawingsOf(scene.target).map((drawing) => ({ ...scene, drawing }));
}
