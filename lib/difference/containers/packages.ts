/** Looks into two archives, packages or compressed files. */
import { FormatError } from "../../binary/bytes.ts";
import { LimitError, PACKAGE_LIMITS } from "../../package/limits.ts";
import { archiveReaderOf, type Content, openCompressed } from "../../package/mod.ts";
import { type ChangeCollector, ORDINAL } from "../collector.ts";
import { compareCompressed, uncompressed } from "./compressed.ts";
import { type Both, both, SIDES } from "./both.ts";
import type { Context } from "./context.ts";
import { compareListings } from "./listings.ts";

/** Returns why nothing was compared, if so. */
function compareLayers(
  collector: ChangeCollector,
  files: Both<Content>,
  context: Context,
): string | undefined {
  const { usage } = context;
  const readers = both(files, archiveReaderOf);
  const layers = both(
    files,
    (file, side) => readers[side] ? undefined : openCompressed(file, usage[side]),
  );
  if (layers.some(Boolean)) {
    const held = both(layers, (layer, side) => layer ?? uncompressed(files[side]));
    compareCompressed(collector, files, held, context);
    return;
  }
  const [reader, other] = readers;
  if (!reader || reader !== other) {
    const [a, b] = both(readers, (each) => each ? `a ${each.format} file` : "no known archive");
    return `the first file is ${a} and the second is ${b}`;
  }
  let side: 0 | 1 = 0;
  let listings;
  try {
    listings = both(files, (file, index) => reader.read(file, usage[side = index]));
  } catch (error) {
    if (!(error instanceof FormatError) || error instanceof LimitError) throw error;
    return `the ${ORDINAL[SIDES[side]]} file is damaged (${error.message})`;
  }
  compareListings(collector, listings, context);
}

/** Records why two files differ. Returns why they must be compared as bytes instead, if so. */
export function comparePackages(
  collector: ChangeCollector,
  files: Both<Content>,
  context: Context,
): string | undefined {
  if (context.depth >= PACKAGE_LIMITS.depth) {
    return `packages are nested more than the limit of ${PACKAGE_LIMITS.depth} deep`;
  }
  try {
    return compareLayers(collector, files, context) ??
      (collector.isEmpty ? "no member or header accounts for them" : undefined);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    if (!(error instanceof LimitError)) {
      return `a file is damaged or cannot be unpacked (${error.message})`;
    }
    if (context.depth > 0) throw error;
    return error.message;
  }
}
