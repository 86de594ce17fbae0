/** The canonical form of an x86-64 PE image, from GNU ld or lld. */
import { MACHINE_AMD64 } from "../../binary/pe/mod.ts";
import { lazy } from "../../binary/read.ts";
import type { LinkEvidence } from "../core/evidence.ts";
import { type CanonicalForm, FormBuilder, opaqueForm } from "../core/form.ts";
import { readGuardTables, readPseudoRelocations } from "./address_lists.ts";
import { Atoms } from "./atoms.ts";
import { chosenDefinitions } from "./definitions.ts";
import { readDirectories } from "./directories.ts";
import { readHeaders } from "./headers.ts";
import { Image } from "./image.ts";
import { readImportTables } from "./imports.ts";
import { addLeftovers } from "./leftovers.ts";
import { isAtom, Link } from "./link.ts";
import { readLinkerMade } from "./synthetic_tables.ts";
import { parsePeMap } from "./map.ts";
import { namePieces } from "./naming.ts";
import { placeInputs } from "./placement.ts";
import { addSequences } from "./ordered_runs.ts";
import { readSymbolTable } from "./symbol_table.ts";
import { addTable } from "./tables.ts";

/** The form of the image in `evidence.output`. Throws `FormatError` if it or an input is damaged. */
export function canonicalizePe(evidence: LinkEvidence): CanonicalForm {
  const { output } = evidence;
  const image = new Image(output);
  if (image.machine !== MACHINE_AMD64 || image.wordSize !== 8) {
    return opaqueForm(output, "the canonical form of PE images covers x86-64 only");
  }
  const map = parsePeMap(evidence.map ?? "", image.imageBase);
  if (!map) return opaqueForm(output, "the linker wrote no map that says where the inputs went");

  // First everything takes its place, so that any address can then be told by its owner.
  const builder = new FormBuilder(output);
  const { pieces, sources } = placeInputs(evidence, map, image);
  const link = new Link(image, map, pieces, sources);
  const adopted = image.adopt(pieces.filter(isAtom));
  namePieces(image, pieces, sources);
  const tables = [
    ...readHeaders(image),
    ...readImportTables(link, builder),
    ...readDirectories(link),
    ...readPseudoRelocations(link),
    ...readGuardTables(link),
    readLinkerMade(link),
    readSymbolTable(link),
  ];

  const atoms = new Atoms(link, builder);
  for (const piece of adopted) atoms.add(piece);
  addSequences(atoms);
  for (const table of tables) addTable(image, builder, table);
  addLeftovers(image, builder);
  return builder.finish(lazy(() => chosenDefinitions(atoms)));
}
